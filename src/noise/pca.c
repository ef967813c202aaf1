/* Noise as the least eigenvalue of the covariance of the flattest 5 x 5 blocks. Each block's mean is taken
 * off first: binning by noisy means would otherwise starve that direction of its noise. */
#include "pca.h"

#include "burstdn/base/numeric.h"

#include <lapacke.h>

enum {
    SIDE = 5,
    AREA = SIDE * SIDE,
    BLOCKS_PER_BIN = 112000, /* section 6.2.1 */
    LEAST_PER_BIN = 8 * AREA,
    SUBSETS = 20,         /* the flattest 5 %, 10 % and so on */
    NOISE_DIRECTIONS = 7, /* m: this many least eigenvalues must be alike */
    MOST_ITERATIONS = 10,
};

static const double SPREAD = 49;                          /* T */
static const double BOUND_QUANTILE = 0.0005, BOUND = 3.1; /* of the upper bound */
static const float FILTER_RADIUS = 7.0F / 255;            /* D */

typedef struct {
    float key; /* what the blocks are sorted by */
    float mean, variance;
    int stride;
    const float *corner;
} Block;

typedef struct {
    double least, spread, level;
    int count;
} Subset;

static const float SAME_VALUE = 1e-3F / 255; /* the paper's epsilon */

/* Four equal pixels mean saturation or heavy compression, and no noise to see (algorithm 2). */
static bool is_saturated(const Planes *pixels, int x, int y) {
    for (int c = 0; c < pixels->count; c++) {
        const float *above = plane_at(pixels->at[c], x, y), *below = above + pixels->at[c].stride;
        if (fabsf(above[0] - above[1]) < SAME_VALUE && fabsf(above[0] - below[0]) < SAME_VALUE &&
            fabsf(above[0] - below[1]) < SAME_VALUE)
            return true;
    }
    return false;
}

static Block block_at(Plane plane, int x, int y) {
    Block block = {.stride = (int)plane.stride, .corner = plane_at(plane, x, y)};
    for (int k = 0; k < AREA; k++)
        block.mean += *plane_at(plane, x + k % SIDE, y + k / SIDE) / AREA;
    for (int k = 0; k < AREA; k++)
        block.variance += square(*plane_at(plane, x + k % SIDE, y + k / SIDE) - block.mean) / (AREA - 1);
    block.key = block.mean;
    return block;
}

static Status add_blocks(Block *blocks, int *count, const Sheet *sheet, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane plane = sheet->values;
    bool *spoilt = NEW_ZEROED(scratch, bool, plane.width *plane.height);
    if (!spoilt)
        return FAILED;
    for (int y = 0; y + 1 < plane.height; y++)
        for (int x = 0; x + 1 < plane.width; x++)
            for (int k = is_saturated(&sheet->pixels, x, y) ? (SIDE - 1) * (SIDE - 1) : 0; k-- > 0;)
                spoilt[max_int(y - k / (SIDE - 1), 0) * plane.width + max_int(x - k % (SIDE - 1), 0)] = true;
    for (int y = 0; y + SIDE <= plane.height; y++)
        for (int x = 0; x + SIDE <= plane.width; x++)
            if (!spoilt[y * plane.width + x])
                blocks[(*count)++] = block_at(plane, x, y);
    return OK;
}

typedef struct {
    double products[AREA][AREA], sums[AREA], level;
    int count;
} Moments;

static void add_block(Moments *moments, const Block *block) {
    double values[AREA];
    for (int k = 0; k < AREA; k++)
        values[k] = block->corner[k / SIDE * block->stride + k % SIDE] - block->mean;
    for (int j = 0; j < AREA; j++) {
        moments->sums[j] += values[j];
        for (int k = 0; k <= j; k++)
            moments->products[j][k] += values[j] * values[k];
    }
    moments->level += block->mean;
    moments->count++;
}

static Subset analyse(const Moments *moments) {
    double covariance[AREA][AREA], eigenvalues[AREA] = {0}, work[8 * AREA];
    const double count = moments->count;
    for (int j = 0; j < AREA; j++)
        for (int k = 0; k <= j; k++)
            covariance[j][k] = covariance[k][j] =
                (moments->products[j][k] - moments->sums[j] * moments->sums[k] / count) / count;
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'U', AREA, covariance[0], AREA, eigenvalues, work,
                           COUNT_OF(work)) != 0)
        return (Subset){INFINITY, INFINITY, moments->level / count, moments->count};
    /* The first eigenvalue is the zero of the constant direction. */
    return (Subset){eigenvalues[1], eigenvalues[NOISE_DIRECTIONS] - eigenvalues[1], moments->level / count,
                    moments->count};
}

/* The largest subset whose least eigenvalues are as alike as noise of this variance would make them. */
static Subset next_estimate(const Subset subsets[SUBSETS], double variance, double bound) {
    for (int i = SUBSETS - 1; i > 0; i--)
        if (subsets[i].spread < SPREAD * variance / sqrt(subsets[i].count) && subsets[i].least < bound)
            return subsets[i];
    Subset smallest = subsets[0];
    smallest.least = fmin(smallest.least, bound);
    return smallest;
}

/* Algorithm 1. */
static Subset estimate_bin(Block *blocks, int count) {
    for (int i = 0; i < count; i++)
        blocks[i].key = blocks[i].variance;
    sort_by_leading_float(blocks, count, sizeof *blocks);
    Moments moments = {0};
    Subset subsets[SUBSETS];
    for (long i = 0; i < SUBSETS; i++) {
        while (moments.count < (i + 1) * count / SUBSETS)
            add_block(&moments, &blocks[moments.count]);
        subsets[i] = analyse(&moments);
    }
    const double bound = BOUND * blocks[(int)(BOUND_QUANTILE * count)].variance;
    Subset estimate = {.least = bound};
    for (int i = 0; i < MOST_ITERATIONS; i++)
        estimate = next_estimate(subsets, estimate.least, bound);
    return estimate;
}

/* Averages the deviation around each point; the last two rounds only lower it, against texture
 * (algorithm 6). The curve holds deviations here. */
static void filter_curve(NoiseCurve *curve) {
    enum { ROUNDS = 5, RAISING_ROUNDS = 3, STEPS = 140 };
    for (int round = 0; round < ROUNDS; round++) {
        const NoiseCurve before = *curve;
        for (int i = 1; i + 1 < curve->count; i++) {
            const float level = curve->level[i];
            const float radius = min_float(
                FILTER_RADIUS, min_float(level - curve->level[0], curve->level[curve->count - 1] - level));
            float mean = 0;
            for (int k = -STEPS; k <= STEPS; k++)
                mean += curve_at(&before, level + radius * (float)k / STEPS) / (2 * STEPS + 1);
            curve->variance[i] = round < RAISING_ROUNDS ? mean : min_float(mean, curve->variance[i]);
        }
    }
}

Status pca_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, float quantisation,
                 Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    int most = 0, found = 0;
    for (int i = 0; i < count; i++)
        most += sheets[i].values.width * sheets[i].values.height;
    Block *blocks = NEW(scratch, Block, most);
    for (int i = 0; i < count; i++)
        TRY(blocks ? add_blocks(blocks, &found, &sheets[i], scratch) : FAILED);
    sort_by_leading_float(blocks, found, sizeof *blocks);
    bins = min_int(bins ? bins : max_int(found / BLOCKS_PER_BIN, 1), found / LEAST_PER_BIN);
    curve->count = 0;
    for (long bin = 0; bin < bins; bin++) {
        const Subset estimate =
            estimate_bin(blocks + bin * found / bins, (int)((bin + 1) * found / bins - bin * found / bins));
        curve_add(curve, (float)estimate.level, (float)sqrt(fmax(estimate.least, 0)));
    }
    filter_curve(curve);
    for (int i = 0; i < curve->count; i++)
        curve->variance[i] = max_float(square(curve->variance[i]) - quantisation, 0);
    return OK;
}
