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

/* What a photosite of each colour gives to the two chromas, and takes back from them. */
typedef struct {
    float to_chroma[2][3], from_chroma[2][3];
} Carriers;

static Carriers carriers_of(const Format *format) {
    const ColourBasis basis = colour_basis(format);
    Carriers carriers;
    for (int p = 1; p < 3; p++) {
        for (int c = 0; c < 3; c++) {
            carriers.to_chroma[p - 1][c] = basis.to_planes[p * 3 + c] / basis.share[c];
            carriers.from_chroma[p - 1][c] = -format->balance[c] * basis.to_channels[c * 3 + p];
        }
    }
    return carriers;
}

/* Outside the picture it must be what colour_compose will take it for. */
static void finish_chroma(Plane out, Plane chroma, const Format *format, Rect rect) {
    const Rect area = rect_grow(rect_subsample(rect, 1, 1), CHROMA_REACH);
    const Rect known = rect_intersect(area, rect_subsample(format_rect(format), 1, 1));
    if (known.width && known.height && !rect_contains(known, area))
        plane_mirror(plane_inset(chroma, -CHROMA_REACH),
                     (Rect){known.x - area.x, known.y - area.y, known.width, known.height}, 1);
    plane_copy(out, chroma);
}

static Status split_xtrans(const Planes *out, Plane mosaic, const Format *format, Rect rect, Arena *scratch) {
    const Carriers carriers = carriers_of(format);
    const Plane work = plane_new(scratch, rect.width + 2 * MOSAIC_MARGIN, rect.height + 2 * MOSAIC_MARGIN);
    const Plane chroma = plane_padded(scratch, rect.width / 2, rect.height / 2, CHROMA_REACH);
    if (scratch->failed)
        return FAILED;
    const Plane enlarged = plane_view(work, plane_rect(mosaic));
    TRY(modulate(out->at[0], mosaic, kernels.multiply, format->balance, format, rect, scratch));
    for (int p = 0; p < 2; p++) {
        TRY(modulate(work, plane_inset(mosaic, -MOSAIC_MARGIN), kernels.multiply, carriers.to_chroma[p],
                     format, rect_grow(rect, MOSAIC_MARGIN), scratch));
        TRY(filter_halve(plane_inset(chroma, -CHROMA_REACH),
                         plane_inset(work, MOSAIC_MARGIN - 2 * CHROMA_REACH), &XTRANS_CHROMA, scratch));
        finish_chroma(out->at[1 + p], chroma, format, rect);
        TRY(filter_enlarge(enlarged, chroma, 1, 1, ENLARGE_CUBIC, scratch));
        TRY(modulate(out->at[0], enlarged, kernels.multiply_add, carriers.from_chroma[p], format, rect,
                     scratch));
    }
    return OK;
}

/* The same in two passes. */
static Status split_bayer(const Planes *out, Plane mosaic, const Format *format, Rect rect, Arena *scratch) {
    const Carriers carriers = carriers_of(format);
    BayerFactors to_chroma, from_chroma;
    float gains[2][2];
    for (int i = 0; i < 8; i++) {
        const int p = i / 4, y = i / 2 % 2, x = i % 2;
        to_chroma.of[p][y][x] =
            carriers.to_chroma[p][format->colours[1 - y][1 - x]]; /* the taps start on an odd place */
        from_chroma.of[p][y][x] = carriers.from_chroma[p][format->colours[y][x]];
        gains[y][x] = format->balance[format->colours[y][x]];
    }
    const Plane chroma[2] = {plane_padded(scratch, rect.width / 2, rect.height / 2, CHROMA_REACH),
                             plane_padded(scratch, rect.width / 2, rect.height / 2, CHROMA_REACH)};
    float *room = NEW(scratch, float, 2 * (rect.width + 2 * MOSAIC_MARGIN));
    if (scratch->failed)
        return FAILED;
    const int before = MOST_TAPS / 2 - 1;
    for (int y = -CHROMA_REACH; y < chroma[0].height + CHROMA_REACH; y++)
        kernels.bayer_chroma(
            (float *[]){plane_at(chroma[0], -CHROMA_REACH, y), plane_at(chroma[1], -CHROMA_REACH, y)},
            plane_at(mosaic, -2 * CHROMA_REACH - before, 2 * y - before), mosaic.stride, &BAYER_CHROMA,
            &to_chroma, room, chroma[0].width + 2 * CHROMA_REACH);
    for (int p = 0; p < 2; p++)
        finish_chroma(out->at[1 + p], chroma[p], format, rect);
    for (int y = 0; y < chroma[0].height; y++) {
        const Rect pair = {0, 2 * y, rect.width, 2}, row = {0, y, chroma[0].width, 1};
        kernels.bayer_brightness(plane_view(out->at[0], pair), plane_view(mosaic, pair),
                                 (Plane[]){plane_view(chroma[0], row), plane_view(chroma[1], row)},
                                 QUARTER_WEIGHTS[ENLARGE_CUBIC], (const float(*)[2])gains, &from_chroma,
                                 room);
    }
    return OK;
}

Status mosaic_split(const Planes *out, Plane mosaic, const Format *format, Rect rect, Arena *scratch) {
    assert(rect_is_even(rect));
    REWIND_AT_EXIT(scratch);
    return (format->period == 2 ? split_bayer : split_xtrans)(out, mosaic, format, rect, scratch);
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
