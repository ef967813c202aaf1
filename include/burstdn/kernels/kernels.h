/* The hot loops. Each is written once and compiled for every CPU level; the best is chosen at run time. */
#pragma once

#include "burstdn/base/status.h"
#include "burstdn/base/view.h"

#include <stdint.h>

enum {
    BLOCK = 16, /* side of the square that is warped or compared at once */
    MOST_TAPS = 8,
    WARP_TAPS = 8,
    WARP_MARGIN = 8, /* source samples that warp_block may read around a quad's bounding box */
    DCT_SIZE = 8,
    DCT_AREA = DCT_SIZE * DCT_SIZE,
    SHRINK_WIDTH = 256,  /* columns of a shrinkage tile */
    SHRINK_STRIDE = 272, /* floats from one of its rows to the next */
    SHRINK_GROUPS = SHRINK_WIDTH / DCT_SIZE,
    DESCRIPTOR_SIZE = 128,
};

/* A filter along one axis. */
typedef struct {
    int count;
    float weights[MOST_TAPS];
} Taps;

/* Where a block's outer corners lie in the source: top left, top right, bottom left, bottom right. */
typedef struct {
    float x[4], y[4];
} Quad;

/* Sums over a block, of the reference r, its gradient g, the warped frame f and d = f - r. */
typedef struct {
    float r, rr, f, ff, d, dd;
    float gx, gy, gxd, gyd;
    float gxx, gxy, gyy;
    float cross_xx, cross_xy, cross_yy; /* g times the gradient of f, which noise does not inflate */
} BlockSums;

/* One row of sliding 8 x 8 blocks. Column x of a tile row is stored at (x % 8) * SHRINK_GROUPS + x / 8, so
 * that a vector holds the same sample of adjacent blocks. Every pointer is to the blocks' top row. */
typedef struct {
    const float *noisy;
    const float *pilot; /* NULL asks for a hard threshold, else a Wiener gain */
    float *sum;         /* 8 rows of weighted estimates, added to */
    float *weights;     /* one row, overwritten: the weight that each column of those rows received */
    /* A coefficient's variance is the sum over both parts of spectrum * scale. Scales are in tile layout,
     * at the block's first column. */
    const float *spectrum[2], *scale[2];
    /* With a pilot, each coefficient is raised by the first, and by the second times the second scale's
     * share. */
    const float *boost[2];
    /* For the broad and the fine band: a block is spared what the gains would take beyond this many times the
     * variance. */
    float allowances[2];
    float grain;     /* the share that is left in of what a Wiener gain would remove */
    int first_phase; /* blocks start at every second column from this one, 0 or 1 */
} ShrinkRow;

typedef struct {
    const char *name;

    /* out = in * scale + offset */
    void (*unpack8)(float *out, const uint8_t *in, int count, float scale, float offset);
    void (*unpack16)(float *out, const uint16_t *in, int count, float scale, float offset);
    /* Interleaves `channels` rows as in * scale + offset, rounded and clamped to the sample type. */
    void (*pack)(void *out, int depth, const float *const *in, int channels, int count, float scale,
                 float offset);
    /* Applies a 3 x 3 matrix to interleaved triples. */
    void (*split_triples)(float *const out[3], const float *in, int count, const float matrix[9]);
    /* A cubic, limited to `ceiling`, which is also what values of `blown` and more become. */
    void (*tone)(float *row, int count, const float coefficients[4], float blown, float ceiling);
    /* Multiplies by gains interpolated between two rows, up to `blown`; values of `blown` and more stay. */
    void (*relight)(float *row, const float *above, const float *below, float share, float blown, int count);
    /* Replaces each value from 0 to 1 with the entry of `table` at its square root. */
    void (*look_up_roots)(float *row, const float *table, int size, int count);

    /* out = the weighted sum of taps->count rows. `out` may be one of the rows. */
    void (*mix_rows)(float *out, const float *const *rows, const Taps *taps, int count);
    /* out[x] = the sum of `weights` times the samples under them, when their first lies on in[x]. */
    void (*convolve_row)(float *out, const float *in, ptrdiff_t stride, Plane weights, int count);
    /* out[x] = the weighted sum of in[2x], in[2x + 1] and so on */
    void (*halve_row)(float *out, const float *in, const Taps *taps, int count);
    /* out[x] = the mean of columns 2x and 2x + 1 of two rows */
    void (*pair_means)(float *out, const float *upper, const float *lower, int count);
    /* Two outputs for each input; `weights` are for in[x - 2] to in[x + 1] and give the left one. */
    void (*double_row)(float *out, const float *in, const float weights[4], int in_count);
    void (*multiply)(float *out, const float *a, const float *b, int count);
    void (*divide)(float *out, const float *a, const float *b, int count);
    void (*multiply_add)(float *out, const float *a, const float *b, int count);

    /* Resamples a block. The quad is in source samples. */
    void (*warp_block)(float *out, ptrdiff_t out_stride, Plane source, const Quad *quad);
    /* `warped` is a packed block; the reference is read one sample beyond its edges. */
    void (*block_sums)(BlockSums *sums, const float *reference, ptrdiff_t stride, const float *warped,
                       float gain);
    /* Squared distances from an 8 x 8 patch to those that start at `count` adjacent places. */
    void (*patch_distances)(float *out, const float *patch, ptrdiff_t patch_stride, const float *places,
                            ptrdiff_t stride, int count);
    void (*descriptor_distances)(int32_t *out, const uint8_t *descriptor, const uint8_t *others, int count);

    /* Means of a - b and of its square over cells 2 or 4 samples wide. */
    void (*cell_differences)(Plane mean, Plane mean_square, Plane a, Plane b);
    /* sum += values * the weights interpolated between two rows */
    void (*accumulate)(float *sum, const float *values, const float *above, const float *below, float share,
                       int count);

    /* Between a row of SHRINK_WIDTH samples and its tile layout. */
    void (*deal_row)(float *out, const float *in);
    void (*collect_row)(float *out, const float *in);
    void (*shrink_row)(const ShrinkRow *row);
    void (*dct_block)(float out[DCT_AREA], const float *in, ptrdiff_t stride);
    void (*inverse_dct_block)(float out[DCT_AREA], const float in[DCT_AREA]);

    void (*squared_difference)(float *out, const float *a, const float *b, int count);
    /* out = exp(-max((window - centre_share * centre) * scale - allowance, 0)) */
    void (*patch_weights)(float *out, const float *window, const float *centre, float centre_share,
                          const float *scale, float allowance, int count);
    /* Adds weighted values to `sum`, the weights to `total`, and keeps the largest in `best`. */
    void (*gather_weighted)(float *sum, float *total, float *best, const float *weights, const float *values,
                            int count);

    /* Filters `count` spectra, a power of two, along a Haar transform; `pilot` (or NULL) as in ShrinkRow,
     * and is overwritten. Returns the variance that the gains let through. */
    float (*shrink_group)(float *spectra, float *pilot, int count, const float variance[DCT_AREA]);
} Kernels;

/* The table in use. Portable until kernels_select is called. */
extern Kernels kernels;

/* Fills the table of the given level, 0 being portable. False past the best that this CPU runs. */
bool kernels_of_level(Kernels *table, int level);

/* Chooses the best level, up to the one named (NULL for no cap). Call before any thread starts. */
MUST_USE Status kernels_select(const char *cap, Error *error);
