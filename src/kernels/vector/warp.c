/* Resamples a block in two passes, along the source's rows and then down the block's columns. */
#include "vector.h"

#include "burstdn/kernels/interpolator.h"

/* Within these limits on a quad's shape the passes stay inside WARP_MARGIN and MOST_ROWS. */
static const float MOST_SHEAR = 0.2F, LEAST_STRETCH = 0.7F, MOST_STRETCH = 1.5F;
enum { MOST_ROWS = 48 };

INLINE Floats interpolate(const Floats samples[WARP_TAPS], Floats phase) {
    Floats even = {0}, odd = {0};
    UNROLL for (int k = 0; k < WARP_TAPS / 2; k++) {
        const Floats after = samples[TAPS_BEFORE + 1 + k], before = samples[TAPS_BEFORE - k];
        even += INTERPOLATOR_EVEN[k] * (after + before);
        odd += INTERPOLATOR_ODD[k] * (after - before);
    }
    const Floats rise = samples[TAPS_BEFORE + 1] - samples[TAPS_BEFORE];
    return samples[TAPS_BEFORE] + phase * (rise + (1 - phase) * (even + (phase - 0.5F) * odd));
}

/* A pass: for each of `count` rows, lane i interpolates source[row * row_step + i + k * tap_step] over k, at
 * k = first + row * drift. That is hardly ever more than one whole step apart within a block. */
typedef struct {
    Floats first, drift;
    float *out;
    ptrdiff_t out_step;
    const float *source;
    ptrdiff_t row_step, tap_step;
    int count;
} Pass;

/* The taps along a row, one further on in the lanes that are `next`. Loads this wide nearly all straddle two
 * cache lines, so two and some shuffles are quicker than one for each tap. */
INLINE bool shuffle_taps(Floats samples[WARP_TAPS], const float *taps, Ints next, int steps) {
#if defined(__AVX512F__)
    const Floats low = load(taps), high = load_some(taps + LANES, WARP_TAPS);
    const Ints places = __builtin_convertvector(lane_numbers(), Ints) - (steps == 1 ? (Ints){0} : next);
    UNROLL for (int k = 0; k < WARP_TAPS; k++) samples[k] =
        _mm512_permutex2var_ps(low, (__m512i)(places + k), high);
    return true;
#else
    (void)samples, (void)taps, (void)next, (void)steps;
    return false;
#endif
}

/* Positions lie from `whole` to below whole + `steps`, which is 1 or 2. */
INLINE void run_aligned(const Pass *pass, int whole, int steps) {
    const float *taps = pass->source + (whole - TAPS_BEFORE) * pass->tap_step;
    const Floats first = pass->first - (float)whole;
    for (int row = 0; row < pass->count; row++, taps += pass->row_step) {
        const Floats phase = first + pass->drift * (float)row;
        const Ints next = phase >= 1;
        Floats samples[WARP_TAPS];
        if (pass->tap_step != 1 || !shuffle_taps(samples, taps, next, steps)) {
            UNROLL for (int k = 0; k < WARP_TAPS; k++) {
                const Floats own = load(taps + k * pass->tap_step);
                samples[k] = steps == 1 ? own : choose(next, load(taps + (k + 1) * pass->tap_step), own);
            }
        }
        store(pass->out + row * pass->out_step,
              interpolate(samples, steps == 1 ? phase : choose(next, phase - 1, phase)));
    }
}

INLINE int whole_below(float value) {
    return (int)(value + MOST_ROWS) - MOST_ROWS;
}

/* One row, whose lanes lie anywhere. */
static void run_gathering(const Pass *pass) {
    float gathered[WARP_TAPS][LANES], phases[LANES];
    for (int i = 0; i < LANES; i++) {
        const int whole = whole_below(pass->first[i]);
        const float *taps = pass->source + i + (whole - TAPS_BEFORE) * pass->tap_step;
        phases[i] = pass->first[i] - (float)whole;
        for (int k = 0; k < WARP_TAPS; k++)
            gathered[k][i] = taps[k * pass->tap_step];
    }
    Floats samples[WARP_TAPS];
    memcpy(samples, gathered, sizeof samples);
    store(pass->out, interpolate(samples, load(phases)));
}

/* For a pass down the rows, where each row's taps are the last one's moved on by one. */
INLINE void run_sliding(const Pass *pass, int whole) {
    const float *taps = pass->source + (ptrdiff_t)(whole - TAPS_BEFORE) * LANES;
    const Floats first = pass->first - (float)whole;
    Floats samples[BLOCK + WARP_TAPS - 1];
    UNROLL for (ptrdiff_t k = 0; k < WARP_TAPS - 1; k++) samples[k] = load(taps + k * LANES);
    UNROLL for (ptrdiff_t row = 0; row < BLOCK; row++) {
        samples[row + WARP_TAPS - 1] = load(taps + (row + WARP_TAPS - 1) * LANES);
        store(pass->out + row * pass->out_step, interpolate(samples + row, first + pass->drift * (float)row));
    }
}

/* False if the positions are too far apart. */
INLINE bool run_pass(const Pass *pass) {
    const Floats last = pass->first + pass->drift * (float)(pass->count - 1);
    const Floats low = lesser(pass->first, last), high = greater(pass->first, last);
    const int whole = whole_below(min_float(low[0], low[LANES - 1]));
    if (any_nonzero((low < (float)whole - 0.01F) | (high > (float)(whole + 2))))
        return false;
    if (any_nonzero(high > (float)(whole + 1)))
        run_aligned(pass, whole, 2);
    else if (pass->tap_step == LANES && pass->count == BLOCK)
        run_sliding(pass, whole);
    else
        run_aligned(pass, whole, 1);
    return true;
}

/* Under a strong turn the rows drift apart, though the lanes of each may still be close. */
static void run_row_by_row(const Pass *pass) {
    for (int row = 0; row < pass->count; row++) {
        const Pass single = {.first = pass->first + pass->drift * (float)row,
                             .out = pass->out + row * pass->out_step,
                             .source = pass->source + row * pass->row_step,
                             .tap_step = pass->tap_step,
                             .count = 1};
        if (!run_pass(&single))
            run_gathering(&single);
    }
}

/* One coordinate of the block's columns: its value in the top row and its change from row to row. */
typedef struct {
    Floats top, slope;
} Columns;

INLINE Columns columns_of(const float corners[4], float origin, int first_column) {
    const Floats across = (lane_numbers() + ((float)first_column + 0.5F)) * (1.0F / BLOCK);
    const Floats upper = (corners[0] - origin) + across * (corners[1] - corners[0]);
    const Floats lower = (corners[2] - origin) + across * (corners[3] - corners[2]);
    const Floats slope = (lower - upper) * (1.0F / BLOCK);
    return (Columns){upper + 0.5F * slope, slope};
}

static float least_of(const float values[4]) {
    return min_float(min_float(values[0], values[1]), min_float(values[2], values[3]));
}

static float most_of(const float values[4]) {
    return max_float(max_float(values[0], values[1]), max_float(values[2], values[3]));
}

static bool suits_two_passes(const Quad *quad) {
    for (ptrdiff_t side = 0; side < 2; side++) {
        const float stretch = fabsf(quad->y[2 + side] - quad->y[side]) / BLOCK;
        if (fabsf(quad->x[2 + side] - quad->x[side]) > MOST_SHEAR * BLOCK ||
            fabsf(quad->y[2 * side + 1] - quad->y[2 * side]) > MOST_SHEAR * BLOCK ||
            stretch < LEAST_STRETCH || stretch > MOST_STRETCH)
            return false;
    }
    return true;
}

static float between_corners(const float corners[4], int x, int y) {
    const float across = ((float)x + 0.5F) / BLOCK, down = ((float)y + 0.5F) / BLOCK;
    const float upper = corners[0] + across * (corners[1] - corners[0]);
    return upper + down * (corners[2] + across * (corners[3] - corners[2]) - upper);
}

/* For strong turns and shears, which are rare. */
static void warp_directly(float *out, ptrdiff_t out_stride, Plane source, const Quad *quad) {
    for (int i = 0; i < BLOCK * BLOCK; i++) {
        const float x = between_corners(quad->x, i % BLOCK, i / BLOCK), left = floorf(x);
        const float y = between_corners(quad->y, i % BLOCK, i / BLOCK), top = floorf(y);
        float across[WARP_TAPS], down[WARP_TAPS], columns[WARP_TAPS] = {0}, sum = 0;
        warp_weights(across, x - left);
        warp_weights(down, y - top);
        const float *first = plane_at(source, (int)left - TAPS_BEFORE, (int)top - TAPS_BEFORE);
        for (int j = 0; j < WARP_TAPS; j++)
            for (int k = 0; k < WARP_TAPS; k++)
                columns[k] += down[j] * first[j * source.stride + k];
        for (int k = 0; k < WARP_TAPS; k++)
            sum += across[k] * columns[k];
        out[i / BLOCK * out_stride + i % BLOCK] = sum;
    }
}

static void warp_block(float *out, ptrdiff_t out_stride, Plane source, const Quad *quad) {
    if (!suits_two_passes(quad)) {
        warp_directly(out, out_stride, source, quad);
        return;
    }
    /* Positions count from (left, top), which keeps them precise. */
    const float left = floorf(least_of(quad->x)) - WARP_MARGIN;
    const float top = floorf(least_of(quad->y) + 0.25F) - TAPS_BEFORE;
    const int row_count = (int)(most_of(quad->y) - 0.25F - top) + WARP_TAPS / 2 + 1;
    const float *origin = plane_at(source, (int)left, (int)top);
    for (int column = 0; column < BLOCK; column += LANES) {
        const Columns x = columns_of(quad->x, left, column), y = columns_of(quad->y, top, column);
        const Floats x_per_row = x.slope / y.slope;
        /* With a spare row at each end, for taps that are read and not used. */
        _Alignas(64) float room[MOST_ROWS * LANES];
        float *const rows = room + LANES;
        store(room, splat(0));
        const Pass across = {.first = x.top - x_per_row * y.top - lane_numbers(),
                             .drift = x_per_row,
                             .out = rows,
                             .out_step = LANES,
                             .source = origin,
                             .row_step = source.stride,
                             .tap_step = 1,
                             .count = row_count};
        if (!run_pass(&across))
            run_row_by_row(&across);
        store(rows + (ptrdiff_t)row_count * LANES, splat(0));
        const Pass down = {.first = y.top,
                           .drift = y.slope - 1,
                           .out = out + column,
                           .out_step = out_stride,
                           .source = rows,
                           .row_step = LANES,
                           .tap_step = LANES,
                           .count = BLOCK};
        if (!run_pass(&down))
            run_row_by_row(&down);
    }
}

void FOR_LEVEL(add_warp_kernels)(Kernels *table) {
    table->warp_block = warp_block;
}
