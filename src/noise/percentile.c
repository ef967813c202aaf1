/* A low percentile of the variance of a derivative in large windows, in bins of equal population. */
#include "percentile.h"

#include "burstdn/base/numeric.h"

enum { STEP = 3, WINDOW_STEPS = 7, WINDOW = STEP * WINDOW_STEPS, DEFAULT_BINS = 15, LEAST_PER_BIN = 1500 };
enum { LEAST_WINDOWS = 100 }; /* among fewer, there may well be no flat one */

static const float PERCENTILE = 0.005F;

/* How a window's variance scatters in pure noise: the derivative's samples overlap, which makes 2.25 of
 * them count as one. */
static const float SCATTER = 2.1213F / WINDOW;

typedef struct {
    float level, variance;
} Window;

typedef struct {
    float level, energy, clipped, constant;
} Sums;

static const float SAME_VALUE = 2e-6F; /* an eighth of a step of 16 bits */
static const float WHITE = 0.999F;

/* The shares of a window that may be clipped, and that may be constant, before its noise is too low. */
static const float MOST_CLIPPED = 0.15F, MOST_CONSTANT = 0.7F;

static Sums sum_square(Plane plane, int left, int top, int side) {
    Sums sums = {0};
    for (int y = top; y < top + side; y++) {
        for (int x = left; x < left + side; x++) {
            const float *above = plane_at(plane, x, y), *below = above + plane.stride;
            const float level = (above[0] + above[1] + below[0] + below[1]) / 4;
            const bool constant =
                fabsf(above[0] - level) + fabsf(above[1] - level) + fabsf(below[0] - level) < SAME_VALUE;
            sums.level += level;
            sums.energy += square(above[0] - above[1] - below[0] + below[1]) / 4;
            sums.constant += constant;
            sums.clipped += constant && (level > WHITE || fabsf(level) < SAME_VALUE);
        }
    }
    return sums;
}

/* Leaves out windows that are partly burnt out or painted flat: they hold less noise than the picture. */
static Status add_windows(Window *windows, int *count, Plane plane, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int columns = (plane.width - 1) / STEP, rows = (plane.height - 1) / STEP;
    if (columns < WINDOW_STEPS || rows < WINDOW_STEPS)
        return OK;
    Sums *squares = NEW(scratch, Sums, columns * rows);
    if (!squares)
        return FAILED;
    for (int i = 0; i < columns * rows; i++)
        squares[i] = sum_square(plane, i % columns * STEP, i / columns * STEP, STEP);
    const float samples = square(WINDOW);
    for (int y = 0; y + WINDOW_STEPS <= rows; y++) {
        for (int x = 0; x + WINDOW_STEPS <= columns; x++) {
            Sums sum = {0};
            for (int j = 0; j < WINDOW_STEPS; j++)
                for (const Sums *s = &squares[(y + j) * columns + x];
                     s < &squares[(y + j) * columns + x + WINDOW_STEPS]; s++)
                    sum = (Sums){sum.level + s->level, sum.energy + s->energy, sum.clipped + s->clipped,
                                 sum.constant + s->constant};
            if (sum.clipped < MOST_CLIPPED * samples && sum.constant < MOST_CONSTANT * samples)
                windows[(*count)++] = (Window){sum.level / samples, sum.energy / samples};
        }
    }
    return OK;
}

/* The percentile is biased low, by an amount that depends on how much of the bin is flat. So it only starts
 * a search for the mean of the windows that noise alone explains. */
static void add_bin(NoiseCurve *curve, const Window *windows, int count, float *values) {
    static const float REACH = 1.5F;      /* deviations above the mean that a window may lie */
    static const float CUT_BIAS = 0.139F; /* deviations by which that cut lowers the mean */
    for (int i = 0; i < count; i++)
        values[i] = windows[i].variance;
    double variance = quantile(values, count, PERCENTILE) * (1 + SCATTER), level = 0;
    for (int round = 0; round < 3; round++) {
        const double limit = variance * (1 + REACH * SCATTER);
        double sum = 0;
        int kept = 0;
        level = 0;
        for (int i = 0; i < count; i++) {
            if (windows[i].variance <= limit) {
                sum += windows[i].variance;
                level += windows[i].level;
                kept++;
            }
        }
        level /= kept;
        variance = sum / kept / (1 - CUT_BIAS * SCATTER);
    }
    curve_add(curve, (float)level, (float)variance);
}

Status percentile_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    int most = 0, found = 0;
    for (int i = 0; i < count; i++)
        most += (sheets[i].values.width / STEP) * (sheets[i].values.height / STEP);
    Window *windows = NEW(scratch, Window, most);
    float *values = NEW(scratch, float, most);
    for (int i = 0; i < count; i++)
        TRY(scratch->failed ? FAILED : add_windows(windows, &found, sheets[i].values, scratch));
    sort_by_leading_float(windows, found, sizeof *windows);
    bins = min_int(bins ? bins : clamp_int(found / LEAST_PER_BIN, 1, DEFAULT_BINS),
                   found < LEAST_WINDOWS ? 0 : found);
    curve->count = 0;
    for (long bin = 0; bin < bins; bin++)
        add_bin(curve, windows + bin * found / bins, (int)((bin + 1) * found / bins - bin * found / bins),
                values);
    return OK;
}
