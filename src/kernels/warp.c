/* Resamples a block in two passes, along the source's rows and then down the block's columns. */
#include "interpolator.h"
#include "vector.h"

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

/* Lane i interpolates line[i + k * step] over k, at k = position - bias. Positions are not negative. */
INLINE Floats resample(const float *line, ptrdiff_t step, Floats position, Ints bias) {
    const Ints whole = __builtin_convertvector(position, Ints), index = whole - bias;
    const Floats phase = position - __builtin_convertvector(whole, Floats);
    const int least = min_int(index[0], index[LANES - 1]);
    const Ints beyond = index - least;
    const float *first = line + (least - TAPS_BEFORE) * step;
    Floats samples[WARP_TAPS];
    if (!any_nonzero(beyond)) {
        UNROLL for (int k = 0; k < WARP_TAPS; k++) samples[k] = load(first + k * step);
    } else if (!any_nonzero(beyond & ~1)) {
        UNROLL for (int k = 0; k < WARP_TAPS; k++) {
            samples[k] = choose(beyond != 0, load(first + (k + 1) * step), load(first + k * step));
        }
    } else {
        float gathered[WARP_TAPS][LANES];
        for (int i = 0; i < LANES; i++)
            for (int k = 0; k < WARP_TAPS; k++)
                gathered[k][i] = first[i + (beyond[i] + k) * step];
        UNROLL for (int k = 0; k < WARP_TAPS; k++) samples[k] = load(gathered[k]);
    }
    return interpolate(samples, phase);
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
    /* Positions count from (left, top), which keeps them positive and precise. */
    const float left = floorf(least_of(quad->x)) - WARP_MARGIN;
    const float top = floorf(least_of(quad->y) + 0.25F) - TAPS_BEFORE;
    const int row_count = (int)(most_of(quad->y) - 0.25F - top) + WARP_TAPS / 2 + 1;
    const float *origin = plane_at(source, (int)left, (int)top);
    const Ints lanes = __builtin_convertvector(lane_numbers(), Ints);
    for (int column = 0; column < BLOCK; column += LANES) {
        const Columns x = columns_of(quad->x, left, column), y = columns_of(quad->y, top, column);
        const Floats x_per_row = x.slope / y.slope, x_at_top = x.top - x_per_row * y.top;
        Floats rows[MOST_ROWS];
        for (int row = 0; row < row_count; row++)
            rows[row] = resample(origin + row * source.stride, 1, x_at_top + x_per_row * (float)row, lanes);
        for (int row = 0; row < BLOCK; row++)
            store(out + row * out_stride + column,
                  resample((const float *)rows, LANES, y.top + y.slope * (float)row, (Ints){0}));
    }
}

void FOR_LEVEL(add_warp_kernels)(Kernels *table) {
    table->warp_block = warp_block;
}
