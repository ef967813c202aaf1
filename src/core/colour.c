#include "burstdn/core/colour.h"

#include "burstdn/base/homography.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

#include <string.h>

/* Low-pass filters with zeros at each pattern's colour carriers: 1/2 cycle a pixel, and 1/3 for X-Trans. */
static const Taps BAYER_CHROMA = {
    8, {-1.0F / 64, -1.0F / 64, 9.0F / 64, 25.0F / 64, 25.0F / 64, 9.0F / 64, -1.0F / 64, -1.0F / 64}};
static const Taps XTRANS_CHROMA = {
    8, {-1.0F / 24, 1.0F / 24, 4.0F / 24, 8.0F / 24, 8.0F / 24, 4.0F / 24, 1.0F / 24, -1.0F / 24}};

enum { CHROMA_REACH = 2 }; /* samples that enlarging reads on each side */
static_assert(2 * CHROMA_REACH + MOST_TAPS / 2 <= MOSAIC_MARGIN,
              "the chroma filter must stay within the margin");

ColourBasis colour_basis(const Format *format) {
    static const double JPEG[9] = {0.299, 0.587, 0.114, -0.168736, -0.331264, 0.5, 0.5, -0.418688, -0.081312};
    double matrix[9] = {1.0 / 3, 1.0 / 3, 1.0 / 3, 0.5, 0, -0.5, 0.25, -0.5, 0.25}, inverse[9];
    ColourBasis basis = {.share = {1, 1, 1}};
    if (format->layout == LAYOUT_GREY) {
        basis.to_planes[0] = basis.to_channels[0] = 1;
        return basis;
    }
    if (format->layout == LAYOUT_YCC)
        memcpy(matrix, JPEG, sizeof matrix);
    for (int c = 0; c < 3 && format->layout == LAYOUT_MOSAIC; c++) {
        int sites = 0;
        for (int i = 0; i < MOSAIC_SIZE * MOSAIC_SIZE; i++)
            sites += format_colour_at(format, i, i / MOSAIC_SIZE) == c;
        matrix[c] = basis.share[c] = (float)sites / (MOSAIC_SIZE * MOSAIC_SIZE);
    }
    for (int i = 0; i < 9; i++)
        matrix[i] *= format->balance[i % 3];
    invert_3x3(inverse, matrix);
    for (int i = 0; i < 9; i++) {
        basis.to_planes[i] = (float)matrix[i];
        basis.to_channels[i] = (float)inverse[i];
    }
    return basis;
}

Planes planes_new(Arena *arena, const Format *format, Rect rect) {
    Planes planes = {.count = format_channels(format)};
    for (int p = 0; p < planes.count; p++) {
        const Rect size = format_plane_rect(format, p, rect);
        planes.at[p] = plane_new(arena, size.width, size.height);
    }
    return planes;
}

Planes planes_view(const Planes *planes, const Format *format, Rect rect) {
    Planes view = *planes;
    for (int p = 0; p < planes->count; p++)
        view.at[p] = plane_view(planes->at[p], format_plane_rect(format, p, rect));
    return view;
}

void planes_paste(const Planes *picture, const Format *format, const Planes *tile, Rect rect) {
    const Planes target = planes_view(picture, format, rect_intersect(rect, format_rect(format)));
    for (int p = 0; p < target.count; p++)
        plane_copy(target.at[p], tile->at[p]);
}

void planes_mix(Plane out, const Planes *in, const float *weights, bool adding) {
    Taps taps = {.count = in->count + adding};
    memcpy(taps.weights, weights, (size_t)in->count * sizeof *weights);
    taps.weights[in->count] = 1;
    for (int y = 0; y < out.height; y++) {
        const float *rows[MOST_PLANES + 1];
        for (int p = 0; p < in->count; p++)
            rows[p] = plane_row(in->at[p], y);
        rows[in->count] = plane_row(out, y);
        kernels.mix_rows(plane_row(out, y), rows, &taps, out.width);
    }
}

Plane colour_pattern(Arena *arena, const Format *format, Rect rect, const float factors[3]) {
    const Plane pattern = plane_new(arena, max_int(rect.width, MOSAIC_SIZE), format->period);
    for (int y = 0; pattern.data && y < pattern.height; y++) {
        float *row = plane_row(pattern, y);
        for (int x = 0; x < MOSAIC_SIZE; x++)
            row[x] = factors[format_colour_at(format, rect.x + x, rect.y + y)];
        for (int done = MOSAIC_SIZE; done < rect.width; done *= 2)
            memcpy(row + done, row, (size_t)min_int(done, rect.width - done) * sizeof *row);
    }
    return pattern;
}

typedef void (*RowProduct)(float *out, const float *a, const float *b, int count);

/* Applies `product` to `in`, which lies at `rect`, and the factor of each photosite's colour. */
static Status modulate(Plane out, Plane in, RowProduct product, const float factors[3], const Format *format,
                       Rect rect, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane pattern = colour_pattern(scratch, format, rect, factors);
    if (!pattern.data)
        return FAILED;
    for (int y = 0; y < out.height; y++)
        product(plane_row(out, y), plane_row(in, y), plane_row(pattern, y % pattern.height), out.width);
    return OK;
}

/* `chroma` includes a margin of CHROMA_REACH; `work` is as large as `mosaic` with its margin. */
static Status extract_chroma(Plane chroma, Plane mosaic, Plane work, const float factors[3],
                             const Format *format, Rect rect, Arena *scratch) {
    TRY(modulate(work, plane_inset(mosaic, -MOSAIC_MARGIN), kernels.multiply, factors, format,
                 rect_grow(rect, MOSAIC_MARGIN), scratch));
    TRY(filter_halve(chroma, plane_inset(work, MOSAIC_MARGIN - 2 * CHROMA_REACH),
                     format->period == 2 ? &BAYER_CHROMA : &XTRANS_CHROMA, scratch));
    /* Outside the picture it must be what colour_compose will take it for. */
    const Rect area = rect_grow(rect_subsample(rect, 1, 1), CHROMA_REACH);
    const Rect known = rect_intersect(area, rect_subsample(format_rect(format), 1, 1));
    if (known.width && known.height && !rect_contains(known, area))
        plane_mirror(chroma, (Rect){known.x - area.x, known.y - area.y, known.width, known.height}, 1);
    return OK;
}

Status mosaic_split(const Planes *out, Plane mosaic, const Format *format, Rect rect, Arena *scratch) {
    assert(rect_is_even(rect));
    REWIND_AT_EXIT(scratch);
    const ColourBasis basis = colour_basis(format);
    const Plane work = plane_new(scratch, rect.width + 2 * MOSAIC_MARGIN, rect.height + 2 * MOSAIC_MARGIN);
    const Plane chroma = plane_padded(scratch, rect.width / 2, rect.height / 2, CHROMA_REACH);
    if (scratch->failed)
        return FAILED;
    const Plane enlarged = plane_view(work, plane_rect(mosaic));
    TRY(modulate(out->at[0], mosaic, kernels.multiply, format->balance, format, rect, scratch));
    for (int p = 1; p < 3; p++) {
        float to_chroma[3], from_chroma[3];
        for (int c = 0; c < 3; c++) {
            to_chroma[c] = basis.to_planes[p * 3 + c] / basis.share[c];
            from_chroma[c] = -format->balance[c] * basis.to_channels[c * 3 + p];
        }
        TRY(extract_chroma(plane_inset(chroma, -CHROMA_REACH), mosaic, work, to_chroma, format, rect,
                           scratch));
        plane_copy(out->at[p], chroma);
        TRY(filter_enlarge(enlarged, chroma, 1, 1, ENLARGE_CUBIC, scratch));
        TRY(modulate(out->at[0], enlarged, kernels.multiply_add, from_chroma, format, rect, scratch));
    }
    return OK;
}

Status plane_at_full_size(Plane *out, Plane plane, int index, const Format *format, Rect local,
                          Arena *scratch) {
    if (index == 0 || !(format->shift_x | format->shift_y)) {
        *out = plane_window(scratch, plane, local);
        return out->data ? OK : FAILED;
    }
    const Plane window =
        plane_window(scratch, plane, rect_grow(format_plane_rect(format, index, local), CHROMA_REACH));
    *out = plane_new(scratch, local.width, local.height);
    if (scratch->failed)
        return FAILED;
    /* Linear is how every JPEG decoder shows chroma. */
    return filter_enlarge(*out, plane_inset(window, CHROMA_REACH), format->shift_x, format->shift_y,
                          format->layout == LAYOUT_MOSAIC ? ENLARGE_CUBIC : ENLARGE_LINEAR, scratch);
}

Status colour_compose(Planes *channels, const Planes *planes, const Format *format, Rect origin, Rect rect,
                      Arena *scratch) {
    const ColourBasis basis = colour_basis(format);
    const Rect local = {rect.x - origin.x, rect.y - origin.y, rect.width, rect.height};
    assert(local.x % (1 << format->shift_x) == 0 && local.y % (1 << format->shift_y) == 0);
    const bool mosaic = format->period > 1;
    channels->count = mosaic ? 1 : planes->count;
    for (int c = 0; c < channels->count; c++)
        channels->at[c] = plane_zeroed(scratch, rect.width, rect.height);
    if (scratch->failed)
        return FAILED;
    for (int p = 0; p < planes->count; p++) {
        REWIND_AT_EXIT(scratch);
        Plane full;
        TRY(plane_at_full_size(&full, planes->at[p], p, format, local, scratch));
        const float factors[3] = {basis.to_channels[p], basis.to_channels[3 + p], basis.to_channels[6 + p]};
        if (mosaic)
            TRY(modulate(channels->at[0], full, kernels.multiply_add, factors, format, rect, scratch));
        for (int c = 0; !mosaic && c < channels->count; c++)
            plane_add(channels->at[c], full, factors[c]);
    }
    return OK;
}

Status colour_split(const Planes *planes, const Planes *channels, const Format *format, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const ColourBasis basis = colour_basis(format);
    const Plane full = plane_new(scratch, channels->at[0].width, channels->at[0].height);
    if (!full.data)
        return FAILED;
    for (int p = 0; p < planes->count; p++) {
        const bool subsampled = p && (format->shift_x || format->shift_y);
        const Plane mixed = subsampled ? full : planes->at[p];
        planes_mix(mixed, channels, &basis.to_planes[3 * (ptrdiff_t)p], false);
        if (subsampled)
            filter_box_means(planes->at[p], full, 1 << format->shift_x, 1 << format->shift_y);
    }
    return OK;
}
