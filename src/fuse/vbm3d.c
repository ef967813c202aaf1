/* V-BM3D between variance stabilisation and its unbiased inverse (Boracchi and Foi 2008). The frames are
 * registered first, so a small search finds the blocks that the predictive search would. */
#include "vbm3d.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/stabilise.h"

#include <string.h>

enum { LARGEST_GROUP = 32, SEARCH_ACROSS = 7, SEARCH_DOWN = 6, SEARCH_DOWN_OTHERS = 2 };

static const float ALWAYS_FIRST = 1e30F; /* taken off the block's distance to itself */

typedef struct {
    int group, step;
    float most_distance; /* per sample, in units of the noise's variance */
    float still_bonus;   /* taken off the distance to the same place in another frame */
    bool wiener;
} Pass;

typedef struct {
    float distance;
    int frame, x, y;
} Match;

/* One working plane of every frame, the reference first, with noise of variance 1. */
typedef struct {
    int count;
    Plane noisy[VBM3D_MOST_FRAMES], basic[VBM3D_MOST_FRAMES];
    Plane sums[VBM3D_MOST_FRAMES], totals[VBM3D_MOST_FRAMES];
    float spectrum[DCT_AREA], variance;
} Stack;

/* Keeps the `most` nearest, in order. */
static int insert_match(Match *matches, int count, int most, Match match) {
    int place = count < most ? count++ : count - 1;
    for (; place > 0 && matches[place - 1].distance > match.distance; place--)
        matches[place] = matches[place - 1];
    matches[place] = match;
    return count;
}

static int search_frame(Match *matches, int most, const Plane *planes, int frame, Match block, float limit,
                        float bonus) {
    const Plane plane = planes[frame], own = planes[block.frame];
    const int down = frame == block.frame ? SEARCH_DOWN : SEARCH_DOWN_OTHERS;
    const Rect places =
        rect_intersect((Rect){block.x - SEARCH_ACROSS, block.y - down, 2 * SEARCH_ACROSS + 1, 2 * down + 1},
                       (Rect){0, 0, plane.width - DCT_SIZE + 1, plane.height - DCT_SIZE + 1});
    int count = 0;
    for (int y = places.y; y < places.y + places.height; y++) {
        float distances[2 * SEARCH_ACROSS + 1];
        kernels.patch_distances(distances, plane_at(own, block.x, block.y), own.stride,
                                plane_at(plane, places.x, y), plane.stride, places.width);
        if (y == block.y)
            distances[block.x - places.x] -= frame == block.frame ? ALWAYS_FIRST : bonus;
        for (int x = 0; x < places.width; x++) {
            if (distances[x] < limit) {
                count = insert_match(matches, count, most, (Match){distances[x], frame, places.x + x, y});
                limit = count == most ? matches[most - 1].distance : limit;
            }
        }
    }
    return count;
}

/* The block itself first; a power of two in all. */
static int find_group(Match group[LARGEST_GROUP], const Stack *stack, const Pass *pass, Match block) {
    const float unit = stack->variance * DCT_AREA;
    const int per_frame = min_int(divide_up(2 * pass->group, stack->count), pass->group);
    int count = 0;
    for (int frame = 0; frame < stack->count; frame++) {
        Match found[LARGEST_GROUP];
        const int hits = search_frame(found, per_frame, pass->wiener ? stack->basic : stack->noisy, frame,
                                      block, pass->most_distance * unit, pass->still_bonus * unit);
        for (int i = 0; i < hits && (count < pass->group || found[i].distance < group[count - 1].distance);
             i++)
            count = insert_match(group, count, pass->group, found[i]);
    }
    while (count & (count - 1))
        count &= count - 1;
    return count;
}

static void aggregate(const Stack *stack, Match match, const float spectrum[DCT_AREA], float weight) {
    /* A Kaiser window of beta 2, against the seams of blocks. */
    static const float WINDOW[DCT_SIZE] = {0.4387F, 0.6813F, 0.8768F, 0.9858F,
                                           0.9858F, 0.8768F, 0.6813F, 0.4387F};
    float block[DCT_AREA];
    kernels.inverse_dct_block(block, spectrum);
    for (int y = 0; y < DCT_SIZE; y++) {
        float *restrict sum = plane_at(stack->sums[match.frame], match.x, match.y + y);
        float *restrict total = plane_at(stack->totals[match.frame], match.x, match.y + y);
        for (int x = 0; x < DCT_SIZE; x++) {
            sum[x] += weight * WINDOW[y] * WINDOW[x] * block[y * DCT_SIZE + x];
            total[x] += weight * WINDOW[y] * WINDOW[x];
        }
    }
}

static void filter_group(const Stack *stack, const Pass *pass, Match block) {
    Match group[LARGEST_GROUP] = {{0}};
    _Alignas(64) float spectra[LARGEST_GROUP][DCT_AREA], pilot[LARGEST_GROUP][DCT_AREA];
    const int count = find_group(group, stack, pass, block);
    for (int i = 0; i < count; i++) {
        const Plane noisy = stack->noisy[group[i].frame], basic = stack->basic[group[i].frame];
        kernels.dct_block(spectra[i], plane_at(noisy, group[i].x, group[i].y), noisy.stride);
        if (pass->wiener)
            kernels.dct_block(pilot[i], plane_at(basic, group[i].x, group[i].y), basic.stride);
    }
    const float kept =
        kernels.shrink_group(spectra[0], pass->wiener ? pilot[0] : NULL, count, stack->spectrum);
    for (int i = 0; i < count; i++)
        if (!pass->wiener || group[i].frame == 0)
            aggregate(stack, group[i], spectra[i], 1 / kept);
}

/* Estimates the first `frames` frames into stack->basic. */
static void run_pass(const Stack *stack, const Pass *pass, int frames) {
    const int right = stack->noisy[0].width - DCT_SIZE, bottom = stack->noisy[0].height - DCT_SIZE;
    for (int frame = 0; frame < frames; frame++) {
        plane_fill(stack->sums[frame], 0);
        plane_fill(stack->totals[frame], 0);
    }
    for (int frame = 0; frame < frames; frame++) {
        /* Each frame's grid is offset, so that together they hold many positions. */
        const int left = -(frame % pass->step), top = -((frame * 2 + frame / pass->step) % pass->step);
        for (int y = top; y < bottom + pass->step; y += pass->step)
            for (int x = left; x < right + pass->step; x += pass->step)
                filter_group(stack, pass, (Match){0, frame, clamp_int(x, 0, right), clamp_int(y, 0, bottom)});
    }
    for (int frame = 0; frame < frames; frame++)
        plane_divide(stack->basic[frame], stack->sums[frame], stack->totals[frame]);
}

static Status denoise_stack(Stack *stack, const Tile *tile, int plane) {
    /* Noise alone puts two blocks 2 apart in the first pass, and next to nothing in the second. */
    const Pass hard = {
        .group = 16, .step = stack->count > 3 ? 7 : 4, .most_distance = 3.5F, .still_bonus = 0.8F};
    const Pass wiener = {
        .group = LARGEST_GROUP, .step = 3, .most_distance = 0.6F, .still_bonus = 0.1F, .wiener = true};
    const Rect size = plane_rect(stack->noisy[0]);
    for (int i = 0; i < stack->count; i++) {
        stack->basic[i] = plane_new(tile->scratch, size.width, size.height);
        stack->sums[i] = plane_new(tile->scratch, size.width, size.height);
        stack->totals[i] = plane_new(tile->scratch, size.width, size.height);
    }
    if (tile->scratch->failed)
        return FAILED;
    const float(*spectra)[DCT_AREA] = tile->noise->spectra[plane][0];
    for (int k = 0; k < DCT_AREA; k++) {
        stack->spectrum[k] = (spectra[OF_REFERENCE][k] + (float)(stack->count - 1) * spectra[OF_WARPED][k]) /
                             (float)stack->count;
        stack->variance += stack->spectrum[k] / DCT_AREA;
    }
    run_pass(stack, &hard, stack->count);
    run_pass(stack, &wiener, 1);
    return OK;
}

/* Chroma's noise depends on the brightness, not on chroma, so a smooth divisor stabilises it. */
static Status chroma_deviation(Plane *deviation, const Tile *tile, int plane) {
    const Plane cells = tile_cell_map(tile);
    TRY(cells.data ? filter_smooth(plane_inset(cells, -2), plane_inset(tile->cells.variances.at[plane], -2),
                                   &TAPS_BOX3, tile->scratch)
                   : FAILED);
    for (int y = -2; y < cells.height + 2; y++)
        for (int x = -2; x < cells.width + 2; x++)
            *plane_at(cells, x, y) = sqrtf(*plane_at(cells, x, y));
    return tile_enlarge(deviation, tile, cells, plane);
}

static Status denoise_chroma(Plane out, Stack *stack, const Tile *tile, int plane) {
    Plane deviation;
    TRY(chroma_deviation(&deviation, tile, plane));
    for (int i = 0; i < stack->count; i++)
        plane_divide(stack->noisy[i], stack->noisy[i], deviation);
    TRY(denoise_stack(stack, tile, plane));
    plane_multiply(out, stack->basic[0], deviation);
    return OK;
}

static Status denoise_brightness(Plane out, Stack *stack, const Tile *tile) {
    Stabiliser *stabiliser = NEW(tile->scratch, Stabiliser, 1);
    if (!stabiliser)
        return FAILED;
    stabiliser_make(stabiliser, tile->noise, &tile->canvas->format);
    for (int i = 0; i < stack->count; i++)
        mapping_apply(&stabiliser->forward, stack->noisy[i]);
    TRY(denoise_stack(stack, tile, 0));
    plane_copy(out, stack->basic[0]);
    mapping_apply(&stabiliser->inverse, out);
    return OK;
}

Status fuse_vbm3d(TileResult *result, const Tile *tile) {
    const int count = 1 + min_int(tile->other_count, VBM3D_MOST_FRAMES - 1);
    Planes frames[VBM3D_MOST_FRAMES] = {tile->reference};
    for (int i = 1; i < count; i++) {
        Warped warped;
        TRY(tile_warp(&warped, tile, tile->others[i - 1]));
        TRY(tile_count_frame(result->frames, tile, &warped));
        frames[i] = warped.planes;
    }
    for (int p = 0; p < tile->reference.count; p++) {
        REWIND_AT_EXIT(tile->scratch);
        Stack stack = {.count = count};
        for (int i = 0; i < count; i++)
            stack.noisy[i] = frames[i].at[p];
        TRY(p ? denoise_chroma(result->planes.at[p], &stack, tile, p)
              : denoise_brightness(result->planes.at[p], &stack, tile));
    }
    return OK;
}
