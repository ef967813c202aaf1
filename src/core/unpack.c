#include "burstdn/core/unpack.h"

#include "burstdn/core/colour.h"
#include "burstdn/core/plane.h"

enum { CACHE_LINE = 64, ROWS_AHEAD = 6 };

typedef struct {
    const Burst *burst;
    int frame;
    Arena *scratch;
    Error *error;
} Unpacker;

static void unpack_row(float *out, Samples samples, int y, int count, const Format *format, float zero) {
    const uint8_t *row = samples.data + (size_t)y * samples.stride;
    /* Short rows far apart defeat the hardware's prefetcher. */
    const uintptr_t ahead = (uintptr_t)row + ROWS_AHEAD * samples.stride;
    for (int byte = 0; count < 1024 && byte < count * format->depth / 8 + CACHE_LINE; byte += CACHE_LINE)
        __builtin_prefetch((const void *)(ahead + (uintptr_t)byte)); // NOLINT(performance-no-int-to-ptr)
    const float scale = 1 / (format->white - format->black);
    if (format->depth == REAL_DEPTH)
        for (int i = 0; i < count; i++)
            out[i] = (((const float *)(const void *)row)[i] - zero) * scale;
    else if (format->depth == 8)
        kernels.unpack8(out, row, count, scale, -zero * scale);
    else
        kernels.unpack16(out, (const uint16_t *)(const void *)row, count, scale, -zero * scale);
}

/* Fills out[0], or all three from interleaved RGB, with `rect` of a stored plane. */
static Status unpack(const Unpacker *unpacker, int plane, Rect rect, const Plane *out) {
    REWIND_AT_EXIT(unpacker->scratch);
    const Format *format = &unpacker->burst->frames[unpacker->frame].format;
    Samples samples;
    TRY(store_read(unpacker->burst->store, unpacker->frame, plane, rect, &samples, unpacker->scratch,
                   unpacker->error));
    if (format->layout != LAYOUT_RGB) {
        for (int y = 0; y < rect.height; y++)
            unpack_row(plane_row(*out, y), samples, y, rect.width, format,
                       plane ? JPEG_CHROMA_ZERO : format->black);
        return OK;
    }
    const ColourBasis basis = colour_basis(&unpacker->burst->format);
    float *triples = NEW(unpacker->scratch, float, 3 * rect.width);
    if (!triples)
        return FAIL_MEMORY(unpacker->error);
    for (int y = 0; y < rect.height; y++) {
        float *const rows[3] = {plane_row(out[0], y), plane_row(out[1], y), plane_row(out[2], y)};
        unpack_row(triples, samples, y, 3 * rect.width, format, format->black);
        kernels.split_triples(rows, triples, rect.width, basis.to_planes);
    }
    return OK;
}

Status unpack_mirrored(Plane *out, const Burst *burst, int frame, int plane, Rect rect, Arena *scratch,
                       Error *error) {
    const Unpacker *unpacker = &(Unpacker){burst, frame, scratch, error};
    const Format *format = &unpacker->burst->frames[unpacker->frame].format;
    const int count = format->layout == LAYOUT_RGB ? 3 : 1;
    const Rect whole = format_plane_rect(format, plane, format_rect(format));
    const Rect inside = rect_clamp(rect, whole.width, whole.height), all = rect_union(rect, inside);
    const Rect known = {inside.x - all.x, inside.y - all.y, inside.width, inside.height};
    Plane buffers[MOST_PLANES], filled[MOST_PLANES];
    for (int i = 0; i < count; i++) {
        buffers[i] = plane_new(unpacker->scratch, all.width, all.height);
        if (!buffers[i].data)
            return FAIL_MEMORY(unpacker->error);
        filled[i] = plane_view(buffers[i], known);
    }
    TRY(unpack(unpacker, plane, inside, filled));
    for (int i = 0; i < count; i++) {
        TRY(marks_remove(&burst->marks, format, plane + i, filled[i], inside, scratch, error));
        if (!rect_contains(inside, all))
            plane_mirror(buffers[i], known, format->period);
        out[i] = plane_view(buffers[i], (Rect){rect.x - all.x, rect.y - all.y, rect.width, rect.height});
    }
    return OK;
}
