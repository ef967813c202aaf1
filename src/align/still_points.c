#include "still_points.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum {
    REACH = 3,      /* samples from a point to its surroundings */
    DUST_SCALE = 4, /* reduced this much, a shadow of dust is a point */
};

/* In deviations of noise: the least height of a point, and the most by which its flanks may change. */
static const float CLEAR_DEVIATIONS = 3.5F, FLANK_DEVIATIONS = 3;

/* A point that only one frame has, or one half of them, changes by its whole height. */
static const float MOST_FLICKER = 0.25F;

/* Of its height. Amid stronger texture a point may be part of that, and misleads no one. */
static const float MOST_SPREAD = 0.2F;
static const float NOISE_SPREAD = 1.7F; /* deviations from the lowest fifth of noise to the highest */

/* Of the plainest parts. */
typedef struct {
    float mean, change;
} Deviations;

/* Shares of a point's height. */
typedef struct {
    float most_wing;   /* left two samples from its peak */
    float most_change; /* of one flank against the other */
} PointShape;

/* Light from a lens has wider wings than one photosite has. A hot one flickers, and dust does not. */
static const PointShape HOT_PIXEL = {0.36F, 0.08F}, DUST = {0.6F, 0.02F};

typedef struct {
    float level, spread;
} Surroundings;

/* Of the square at REACH around a sample. Another point may lie on it, so its extremes do not count. */
static Surroundings surroundings(const float *at, ptrdiff_t stride) {
    float ring[8 * REACH];
    int count = 0;
    for (int i = -REACH; i < REACH; i++) {
        ring[count++] = at[-REACH * stride + i];
        ring[count++] = at[i * stride + REACH];
        ring[count++] = at[REACH * stride - i];
        ring[count++] = at[-i * stride - REACH];
    }
    static const float EXTREME = 0.2F;
    const float low = quantile(ring, count, EXTREME), high = quantile(ring, count, 1 - EXTREME);
    return (Surroundings){median(ring, count), high - low};
}

/* The second highest of the four samples two steps away, since one may lie on another point. */
static float wing_of(const float *at, ptrdiff_t stride) {
    const float left = at[-2], right = at[2], above = at[-2 * stride], below = at[2 * stride];
    return max_float(min_float(max_float(left, right), max_float(above, below)),
                     max_float(min_float(left, right), min_float(above, below)));
}

/* A point that moves changes more on one flank than on the other. */
static float flank_change(Plane change, Position at) {
    const float *middle = plane_at(change, at.x, at.y);
    return max_float(fabsf(middle[1] - middle[-1]), fabsf(middle[change.stride] - middle[-change.stride]));
}

static void remove_point(Plane mean, Plane change, Position at, PointShape shape, Deviations deviations) {
    const ptrdiff_t stride = mean.stride;
    float *peak = plane_at(mean, at.x, at.y);
    if (max_float(max_float(peak[-1], peak[1]), max_float(peak[-stride], peak[stride])) > *peak)
        return;
    const Surroundings around = surroundings(peak, stride);
    const float ground = around.level, height = *peak - ground;
    if (around.spread > MOST_SPREAD * height + NOISE_SPREAD * deviations.mean)
        return;
    if (wing_of(peak, stride) - ground > shape.most_wing * height ||
        flank_change(change, at) > FLANK_DEVIATIONS * deviations.change + shape.most_change * height)
        return;
    if (fabsf(*plane_at(change, at.x, at.y)) > FLANK_DEVIATIONS * deviations.change + MOST_FLICKER * height)
        return;
    for (int y = 1 - REACH; y < REACH; y++)
        for (int x = 1 - REACH; x < REACH; x++)
            peak[y * stride + x] = min_float(peak[y * stride + x], ground);
}

static float deviation_in(Plane plane) {
    return gradients_deviation(gradients_of_flattest(plane_inset(plane, 1)));
}

static void remove_points(Plane mean, Plane change, PointShape shape) {
    const Deviations deviations = {deviation_in(mean), deviation_in(change)};
    const float least = CLEAR_DEVIATIONS * max_float(deviations.mean, deviations.change);
    for (int y = REACH; y < mean.height - REACH; y++) {
        const float *row = plane_row(mean, y);
        for (int x = REACH; x < mean.width - REACH; x++)
            if (row[x] - min_float(row[x - 2], row[x + 2]) > least &&
                row[x] - wing_of(row + x, mean.stride) > least)
                remove_point(mean, change, (Position){x, y}, shape, deviations);
    }
}

void still_points_remove_hot(Plane mean, Plane change) {
    /* One that lies close to another shows only when that has gone. */
    for (int pass = 0; pass < 2; pass++)
        remove_points(mean, change, HOT_PIXEL);
}

Status still_points_remove_dust(Plane mean, Plane change, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int width = divide_up(mean.width, DUST_SCALE), height = divide_up(mean.height, DUST_SCALE);
    if (min_int(width, height) < BLOCK + 2)
        return OK;
    const Plane shade = plane_new(scratch, width, height), small_change = plane_new(scratch, width, height),
                dust = plane_new(scratch, width, height);
    if (scratch->failed)
        return FAILED;
    filter_box_means(shade, mean, DUST_SCALE, DUST_SCALE);
    filter_box_means(small_change, change, DUST_SCALE, DUST_SCALE);
    plane_scale(shade, -1);
    plane_copy(dust, shade);
    remove_points(shade, small_change, DUST);
    plane_add(dust, shade, -1);
    /* Under a shadow the mean becomes its smooth surroundings, which also removes the shadow's sharp rim. */
    for (int i = 0; i < width * height; i++) {
        if (*plane_at(dust, i % width, i / width) == 0)
            continue;
        const Rect cell = rect_intersect(
            plane_rect(mean), (Rect){i % width * DUST_SCALE, i / width * DUST_SCALE, DUST_SCALE, DUST_SCALE});
        plane_fill(plane_view(mean, cell), -*plane_at(shade, i % width, i / width));
    }
    return OK;
}
