#include "thumbnails.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

enum {
    THUMBNAIL_SAMPLES = 200000, /* at most */
    BAND = 8,                   /* rows of a thumbnail that one task makes */
    MARGIN = 2 * BLOCK, /* around one that is warped: a block at its edge, and the interpolator's reach */
};

static const float DARKEST =
    0.004F; /* added before the logarithm, which would make much of the noise in black */

typedef struct {
    const Thumbnails *thumbnails;
    int first, bands;
} Reduction;

/* A cell holds a mosaic's colours in their usual shares, wherever it lies. */
int thumbnail_cell(const Format *format) {
    const int least = (int)ceil(sqrt((double)format->width * format->height / THUMBNAIL_SAMPLES));
    return round_up(least, format->period == MOSAIC_SIZE ? 3 : 2);
}

static void reduce_row(float *out, Plane cells, int cell, float pedestal) {
    const Plane sums = plane_view(cells, (Rect){0, 0, cells.width, 1});
    for (int y = 1; y < cell; y += MOST_TAPS - 1) {
        const float *rows[MOST_TAPS] = {sums.data};
        Taps taps = {1, {1}};
        for (; taps.count < MOST_TAPS && y + taps.count <= cell; taps.count++) {
            rows[taps.count] = plane_row(cells, y + taps.count - 1);
            taps.weights[taps.count] = 1;
        }
        kernels.mix_rows(sums.data, rows, &taps, cells.width);
    }
    for (int x = 0; x < cells.width / cell; x++) {
        float sum = 0;
        for (int i = 0; i < cell; i++)
            sum += sums.data[x * cell + i];
        out[x] = logf(max_float(sum / (float)(cell * cell), 0) + pedestal);
    }
}

static Status reduce_band(const void *context, int index, Arena *scratch, Error *error) {
    const Reduction *reduction = context;
    const Witnesses *witnesses = reduction->thumbnails->witnesses;
    const int witness = reduction->first + index / reduction->bands, top = index % reduction->bands * BAND;
    const int cell = reduction->thumbnails->cell;
    const Plane out = reduction->thumbnails->at[witness];
    const float pedestal = max_float(marks_shade_pedestal(&witnesses->burst->format), DARKEST);
    for (int y = top; y < min_int(top + BAND, out.height); y++) {
        REWIND_AT_EXIT(scratch);
        Plane cells;
        TRY(burst_fetch_brightness(witnesses->burst, witnesses->frames[witness],
                                   (Rect){0, y * cell, out.width * cell, cell}, &cells, scratch, error));
        reduce_row(plane_row(out, y), cells, cell, pedestal);
    }
    return OK;
}

static void paste_covered(Plane out, Plane warped, Rect block, const Motion *map, const Lens *lens) {
    const Rect inside = rect_intersect(block, plane_rect(out));
    for (int y = 0; y < inside.height; y++) {
        for (int x = 0; x < inside.width; x++) {
            const Point there = motion_on_sensor(map, lens, (Point){block.x + x, block.y + y});
            if (there.x >= 0 && there.y >= 0 && there.x <= out.width - 1 && there.y <= out.height - 1)
                *plane_at(out, block.x + x, block.y + y) = *plane_at(warped, x, y);
        }
    }
}

/* Sets out(p) to source(map(p)) wherever the source has that. `source` has a mirrored MARGIN. */
static void warp_thumbnail(const Thumbnails *thumbnails, Plane out, Plane source, Homography map) {
    const Motion motion = {.homography = map};
    Lens small;
    const Canvas grid = {.to_reference = HOMOGRAPHY_IDENTITY,
                         .lens = lens_reduced(&small, thumbnails->witnesses->burst->lens, thumbnails->cell)};
    const Tiling blocks = tiling_of(out.width, out.height, BLOCK, BLOCK);
    for (int i = 0; i < blocks.count; i++) {
        const Rect block = tiling_rect(blocks, i);
        const Quad quad = motion_quad(&motion, &grid, block);
        const Rect read = quad_bounds(&quad);
        if (rect_contains(plane_rect(source), read) && rect_contains(plane_rect(out), block)) {
            kernels.warp_block(plane_at(out, block.x, block.y), out.stride, source, &quad);
        } else if (rect_contains(rect_grow(plane_rect(source), MARGIN - WARP_MARGIN), read)) {
            float warped[BLOCK * BLOCK];
            kernels.warp_block(warped, BLOCK, source, &quad);
            paste_covered(out, (Plane){warped, BLOCK, BLOCK, BLOCK}, block, &motion, grid.lens);
        }
    }
}

static Homography from_reference(const Thumbnails *thumbnails, int witness) {
    const Witnesses *witnesses = thumbnails->witnesses;
    return homography_rescale(&witnesses->rigid[witnesses->frames[witness]].motion.homography,
                              1.0 / thumbnails->cell);
}

static Homography to_reference(const Thumbnails *thumbnails, int witness) {
    const Homography forward = from_reference(thumbnails, witness);
    return homography_invert(&forward);
}

/* Takes the median of `own - wanted` from `own`; each is one row or column. */
static void level_line(Plane own, Plane wanted) {
    enum { MOST = 41 };
    const int length = own.width * own.height, count = min_int(length, MOST);
    const ptrdiff_t own_step = own.width > 1 ? 1 : own.stride,
                    wanted_step = own.width > 1 ? 1 : wanted.stride;
    float differences[MOST];
    for (int i = 0; i < count; i++) {
        const int place = (2 * i + 1) * length / (2 * count);
        differences[i] = own.data[place * own_step] - wanted.data[place * wanted_step];
    }
    const float level = median(differences, count);
    for (int i = 0; i < length; i++)
        own.data[i * own_step] -= level;
}

/* Gives a witness the reference's light, row by row and column by column: exposure, and a lamp's bands. */
static Status level_witness(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Reduction *reduction = context;
    const Thumbnails *thumbnails = reduction->thumbnails;
    const Plane own = thumbnails->at[reduction->first + index],
                wanted = plane_new(scratch, own.width, own.height);
    if (!wanted.data)
        return FAILED;
    plane_copy(wanted, thumbnails->at[0]);
    warp_thumbnail(thumbnails, wanted, thumbnails->at[0], to_reference(thumbnails, reduction->first + index));
    for (int i = 0; i < own.height + own.width; i++) {
        const Rect line =
            i < own.height ? (Rect){0, i, own.width, 1} : (Rect){i - own.height, 0, 1, own.height};
        level_line(plane_view(own, line), plane_view(wanted, line));
    }
    return OK;
}

Status thumbnails_extend(Thumbnails *thumbnails, int count, const Workers *workers, Arena *arena,
                         Error *error) {
    const Format *format = &thumbnails->witnesses->burst->format;
    const int cell = thumbnails->cell = thumbnail_cell(format), first = thumbnails->count;
    const int width = divide_up(format->width, cell), height = divide_up(format->height, cell);
    for (; thumbnails->count < min_int(count, thumbnails->witnesses->count); thumbnails->count++) {
        thumbnails->at[thumbnails->count] =
            plane_padded(arena, width, height, thumbnails->count ? 0 : MARGIN);
        thumbnails->work[thumbnails->count] = plane_new(arena, width, height);
    }
    if (!first)
        thumbnails->scene = plane_padded(arena, width, height, MARGIN);
    if (arena->failed)
        return FAIL_MEMORY(error);
    Reduction reduction = {thumbnails, first, divide_up(height, BAND)};
    TRY(parallel_for(workers, (thumbnails->count - first) * reduction.bands, reduce_band, &reduction, error));
    plane_mirror_margin(thumbnails->at[0], MARGIN);
    reduction.first = max_int(first, 1);
    return parallel_for(workers, thumbnails->count - reduction.first, level_witness, &reduction, error);
}

typedef struct {
    const Thumbnails *thumbnails;
    Plane shadows;
} Comparison;

static void unshade(Plane out, const Comparison *comparison, int witness) {
    plane_copy(out, comparison->thumbnails->at[witness]);
    plane_add(out, comparison->shadows, -1);
}

static Status show_scene(const void *context, int witness, Arena *scratch, Error *error) {
    (void)error;
    const Comparison *comparison = context;
    const Plane view = comparison->thumbnails->work[witness];
    const Plane own = plane_padded(scratch, view.width, view.height, MARGIN);
    if (!own.data)
        return FAILED;
    unshade(view, comparison, 0);
    if (witness) {
        unshade(own, comparison, witness);
        plane_mirror_margin(own, MARGIN);
        warp_thumbnail(comparison->thumbnails, view, own, from_reference(comparison->thumbnails, witness));
    }
    return OK;
}

static Status subtract_scene(const void *context, int witness, Arena *scratch, Error *error) {
    (void)error;
    const Comparison *comparison = context;
    const Thumbnails *thumbnails = comparison->thumbnails;
    const Plane own = thumbnails->work[witness], expected = plane_new(scratch, own.width, own.height);
    if (!expected.data)
        return FAILED;
    unshade(own, comparison, witness);
    plane_copy(expected, own);
    warp_thumbnail(thumbnails, expected, thumbnails->scene, to_reference(thumbnails, witness));
    plane_add(own, expected, -1);
    return OK;
}

Status thumbnails_compare(Consensus *remainder, const Thumbnails *thumbnails, Plane shadows,
                          const Workers *workers, Error *error) {
    const Comparison comparison = {thumbnails, shadows};
    TRY(parallel_for(workers, thumbnails->count, show_scene, &comparison, error));
    plane_copy(thumbnails->scene, consensus_in_place(thumbnails->work, thumbnails->count).value);
    plane_mirror_margin(thumbnails->scene, MARGIN);
    TRY(parallel_for(workers, thumbnails->count, subtract_scene, &comparison, error));
    *remainder = consensus_in_place(thumbnails->work, thumbnails->count);
    return OK;
}
