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
    COLOUR_DIRECTIONS = 4,
    PATTERN_SIDE = 6,      /* after which every mosaic repeats */
    RESAMPLING_SPARE = 48, /* samples that resample_row may read past those it needs */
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

/* For a mosaic that repeats after 2 x 2 photosites: a factor for each chroma plane, row and column. */
typedef struct {
    float of[2][2][2];
} BayerFactors;

/* A row of a picture that is being demosaicked. The rows above and below are read too. */
typedef struct {
    const float *channels[3];
    ptrdiff_t stride;
    float *directions[COLOUR_DIRECTIONS]; /* across, down, and both diagonals */
    int count;
} ColourRow;

/* What samples leave at a node: their weighted misfit, their weight, and how much of that they share with the
 * next node across and down. */
typedef enum { SUM_MISFIT, SUM_WEIGHT, SUM_ACROSS, SUM_DOWN, NODE_SUMS } NodeSum;

/* The last two are scaled by this. In full they could make a chequered pattern seem to better any fit. */
static const float SHARING = 0.9F;

/* Nodes lie half a pixel apart, every second one on a pixel's centre. One block of a frame adds to them. */
typedef struct {
    Plane samples; /* of the frame */
    Quad quad;     /* the block's place in them */
    Rect seen;     /* the samples that the sensor has */
    Rect nodes;    /* those that exist, counted from the block's first */
    float weights[BLOCK / 4][BLOCK / 4];
    /* By a sample's place in the mosaic, counted from the first: its white balance, and how many nodes
     * further on its colour's lattice lies. */
    const float *gains;
    const int32_t *lattices;
    const float *estimate; /* this and the next two point at the block's first node or pixel */
    float *sums;           /* NODE_SUMS for each node */
    float *scatter;        /* for each pixel: of weight times misfit, squared */
    ptrdiff_t node_stride, pixel_stride;
} SampleBlock;

/* One row of nodes in one step towards the least squares; solve.c has the terms. The arrays are by colour. */
typedef struct {
    int colours, count; /* the count is a multiple of BLOCK */
    const float *sums[NODE_SUMS][3];
    const float *before[3], *estimate_curvatures[3], *stiffness;
    ptrdiff_t stride;   /* of the sums and of the corrections */
    float *bends[3][3]; /* of the row above, of this and of the row below */
    float *after[3];
    float brightness_penalty, colour_penalty, step;
} NodeRow;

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

    /* A row of both chromas: MOST_TAPS rows and columns of photosites from `first` on, times their factors,
     * under the taps. `room` holds two rows of 2 * count + MOST_TAPS. */
    void (*bayer_chroma)(float *const out[2], const float *first, ptrdiff_t stride, const Taps *taps,
                         const BayerFactors *factors, float *room, int count);
    /* For both rows of photosites under a row of chroma: gain * photosite + factor * chroma, which is
     * enlarged as by double_row. `room` holds four rows of count + 4. */
    void (*bayer_brightness)(Plane out, Plane photosites, const Plane chroma[2], const float weights[4],
                             const float gains[2][2], const BayerFactors *factors, float *room);

    /* Takes values to the root of their distance from -knee, shifted to keep 0; or back, if `knee_root` is
     * negative. Negative values mirror positive ones. */
    void (*compand)(float *out, const float *in, float knee_root, int count);
    /* Sets each direction to the squared changes of colour towards both of its neighbours. */
    void (*colour_changes)(const ColourRow *row);
    /* Turns those into weights that favour the calmest directions. They sum to 1/2. */
    void (*favour_calm)(const ColourRow *row);
    /* Draws each colour towards its neighbours by those weights, and to the photosite. `sees` is 1 where the
     * photosite has the channel's colour, else 0. */
    void (*diffuse_colours)(float *const out[3], const ColourRow *row, const float *photosites,
                            const float *const sees[3]);

    void (*gather_block)(const SampleBlock *block);
    /* Deals out each node's sums, and leaves them zero. `count` is a multiple of BLOCK. */
    void (*take_sums)(float *const out[NODE_SUMS], float *in, int count);
    /* Sets the bends of this row. */
    void (*bend_nodes)(const NodeRow *row);
    void (*correct_nodes)(const NodeRow *row);
    /* The weighted sum of MOST_TAPS rows, but at least `least_share` of the lower of the middle two. */
    void (*resample_rows)(float *out, const float *first, ptrdiff_t stride, const float weights[MOST_TAPS],
                          float least_share, int count);
    /* The same along a row, from in[starts[x]] on, with a row of `weights` for each tap. The starts rise by
     * at most 2. */
    void (*resample_row)(float *out, const float *in, const int32_t *starts, Plane weights,
                         float least_share);
} Kernels;

/* The table in use. Portable until kernels_select is called. */
extern Kernels kernels;

/* Fills the table of the given level, 0 being portable. False past the best that this CPU runs. */
bool kernels_of_level(Kernels *table, int level);

/* Chooses the best level, up to the one named (NULL for no cap). Call before any thread starts. */
MUST_USE Status kernels_select(const char *cap, Error *error);
