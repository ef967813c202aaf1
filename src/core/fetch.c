/* Turns stored samples into working planes, a rectangle at a time. */
#include "burstdn/core/fetch.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

#include <float.h>

enum { JPEG_CHROMA_ZERO = 128, CACHE_LINE = 64, ROWS_AHEAD = 6 };

typedef struct {
    const Burst *burst;
    int frame;
    const Tone *tone; /* NULL to leave the values as they are */
    Arena *scratch;
    Error *error;
} Fetch;

static void unpack_row(float *out, Samples samples, int y, int count, const Format *format, float zero) {
    const uint8_t *row = samples.data + (size_t)y * samples.stride;
    /* Short rows far apart defeat the hardware's prefetcher. */
    const uintptr_t ahead = (uintptr_t)row + ROWS_AHEAD * samples.stride;
    for (int byte = 0; count < 1024 && byte < count * format->depth / 8 + CACHE_LINE; byte += CACHE_LINE)
        __builtin_prefetch((const void *)(ahead + (uintptr_t)byte)); // NOLINT(performance-no-int-to-ptr)
    const float scale = 1 / (format->white - format->black);
    if (format->depth == 8)
        kernels.unpack8(out, row, count, scale, -zero * scale);
    else
        kernels.unpack16(out, (const uint16_t *)(const void *)row, count, scale, -zero * scale);
}

static void tone_row(const Tone *tone, int plane, float *row, int count) {
    if (tone && tone->changes[plane])
        kernels.tone(row, count, tone->coefficients[plane], plane ? FLT_MAX : 1);
}

/* Fills out[0], or all three from interleaved RGB, with `rect` of a stored plane. */
static Status unpack(const Fetch *fetch, int plane, Rect rect, const Plane *out) {
    REWIND_AT_EXIT(fetch->scratch);
    const Format *format = &fetch->burst->frames[fetch->frame].format;
    Samples samples;
    TRY(store_read(fetch->burst->store, fetch->frame, plane, rect, &samples, fetch->scratch, fetch->error));
    if (format->layout != LAYOUT_RGB) {
        for (int y = 0; y < rect.height; y++) {
            unpack_row(plane_row(*out, y), samples, y, rect.width, format,
                       plane ? JPEG_CHROMA_ZERO : format->black);
            tone_row(fetch->tone, plane, plane_row(*out, y), rect.width);
        }
        return OK;
    }
    const ColourBasis basis = colour_basis(&fetch->burst->format);
    float *triples = NEW(fetch->scratch, float, 3 * rect.width);
    if (!triples)
        return FAIL_MEMORY(fetch->error);
    for (int y = 0; y < rect.height; y++) {
        float *const rows[3] = {plane_row(out[0], y), plane_row(out[1], y), plane_row(out[2], y)};
        unpack_row(triples, samples, y, 3 * rect.width, format, format->black);
        if (format->raw)
            tone_row(fetch->tone, 0, triples, 3 * rect.width);
        kernels.split_triples(rows, triples, rect.width, basis.to_planes);
        for (int p = 0; p < 3 && !format->raw; p++)
            tone_row(fetch->tone, p, rows[p], rect.width);
    }
    return OK;
}

/* The median of the nearest photosites of the same colour; `plane` lies at `rect`. */
static float mended(Plane plane, Rect rect, Position site, const Format *format) {
    enum { REACH = 2 };
    float neighbours[(2 * REACH + 1) * (2 * REACH + 1)];
    int count = 0;
    const Rect around = rect_intersect(rect_grow((Rect){site.x, site.y, 1, 1}, REACH), rect);
    for (int y = around.y; y < around.y + around.height; y++)
        for (int x = around.x; x < around.x + around.width; x++)
            if (format_colour_at(format, x, y) == format_colour_at(format, site.x, site.y))
                neighbours[count++] = *plane_at(plane, x - rect.x, y - rect.y);
    return median(neighbours, count);
}

static void mend_defects(const Burst *burst, Plane plane, Rect rect) {
    int first = 0;
    for (int end = burst->defect_count; first < end;) {
        const int middle = (first + end) / 2;
        if (burst->defects[middle].y < rect.y)
            first = middle + 1;
        else
            end = middle;
    }
    for (int i = first; i < burst->defect_count && burst->defects[i].y < rect.y + rect.height; i++) {
        const Position site = burst->defects[i];
        if (site.x >= rect.x && site.x < rect.x + rect.width)
            *plane_at(plane, site.x - rect.x, site.y - rect.y) = mended(plane, rect, site, &burst->format);
    }
}

/* As `unpack`, into new planes, for a rectangle that may leave the picture. */
static Status unpack_mirrored(const Fetch *fetch, int plane, Rect rect, Plane *out) {
    const Format *format = &fetch->burst->frames[fetch->frame].format;
    const int count = format->layout == LAYOUT_RGB ? 3 : 1;
    const Rect whole = format_plane_rect(format, plane, format_rect(format));
    const Rect inside = rect_clamp(rect, whole.width, whole.height), all = rect_union(rect, inside);
    const Rect known = {inside.x - all.x, inside.y - all.y, inside.width, inside.height};
    Plane buffers[MOST_PLANES], filled[MOST_PLANES];
    for (int i = 0; i < count; i++) {
        buffers[i] = plane_new(fetch->scratch, all.width, all.height);
        if (!buffers[i].data)
            return FAIL_MEMORY(fetch->error);
        filled[i] = plane_view(buffers[i], known);
    }
    TRY(unpack(fetch, plane, inside, filled));
    mend_defects(fetch->burst, filled[0], inside);
    for (int i = 0; i < count; i++) {
        if (!rect_contains(inside, all))
            plane_mirror(buffers[i], known, format->period);
        out[i] = plane_view(buffers[i], (Rect){rect.x - all.x, rect.y - all.y, rect.width, rect.height});
    }
    return OK;
}

static Status fetch_mosaic(const Fetch *fetch, Rect rect, Planes *planes) {
    const Format *format = &fetch->burst->format;
    *planes = planes_new(fetch->scratch, format, rect);
    REWIND_AT_EXIT(fetch->scratch);
    Plane mosaic[MOST_PLANES];
    TRY(unpack_mirrored(fetch, 0, rect_grow(rect, MOSAIC_MARGIN), mosaic));
    if (mosaic_split(planes, plane_inset(mosaic[0], MOSAIC_MARGIN), format, rect, fetch->scratch) != OK)
        return FAIL_MEMORY(fetch->error);
    return OK;
}

static Status add_tints(const Fetch *fetch, const Planes *planes) {
    const float *tints = fetch->tone->tints;
    if (tints[1] == 0 && tints[2] == 0)
        return OK;
    REWIND_AT_EXIT(fetch->scratch);
    const Format *format = &fetch->burst->format;
    Plane brightness = planes->at[0];
    if (format->shift_x | format->shift_y) {
        brightness = plane_new(fetch->scratch, planes->at[1].width, planes->at[1].height);
        if (!brightness.data)
            return FAIL_MEMORY(fetch->error);
        filter_box_means(brightness, planes->at[0], 1 << format->shift_x, 1 << format->shift_y);
    }
    for (int p = 1; p < planes->count; p++)
        plane_add(planes->at[p], brightness, tints[p]);
    return OK;
}

Status burst_fetch(const Burst *burst, int frame, Rect rect, Planes *planes, Arena *scratch, Error *error) {
    assert(rect_is_even(rect));
    const Fetch fetch = {burst, frame, &burst->frames[frame].tone, scratch, error};
    const Format *format = &burst->format;
    planes->count = format_channels(format);
    if (format->layout == LAYOUT_MOSAIC)
        TRY(fetch_mosaic(&fetch, rect, planes));
    else
        for (int p = 0; p < format_stored_planes(format); p++)
            TRY(unpack_mirrored(&fetch, p, format_plane_rect(format, p, rect), &planes->at[p]));
    return add_tints(&fetch, planes);
}

Status burst_fetch_brightness(const Burst *burst, int frame, Rect rect, Plane *plane, Arena *scratch,
                              Error *error) {
    Plane planes[MOST_PLANES];
    TRY(unpack_mirrored(&(Fetch){burst, frame, NULL, scratch, error}, 0, rect, planes));
    *plane = planes[0];
    return OK;
}
