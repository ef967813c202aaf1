/* Midway equalisation sends equal quantiles of all frames to one value. Mapping that value on to the
 * reference's quantile gives the same agreement, and keeps the reference's exposure. The quantiles are those
 * of small means, which noise hardly spreads, and a low polynomial through them smooths what is left. */
#include "tone_fit.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum { LEAST_CELLS = 48, TERMS = 4 };

static const float OUTLIER = 5;        /* times the median misfit: something moved */
static const float WORTHWHILE = 0.98F; /* share of the misfit that a richer model must get below */

/* Matching cells of one plane. */
typedef struct {
    int count;
    float frame[MOST_OVERLAP_CELLS], reference[MOST_OVERLAP_CELLS], sorted_frame[MOST_OVERLAP_CELLS],
        sorted_reference[MOST_OVERLAP_CELLS];
} Pairs;

static const float LEAST_GAIN = 0.05F, MOST_GAIN = 20; /* beyond these a ratio of means is noise */
static const float MIDDLE_GREY = 0.5F;
static const double LEAST_FIRMNESS = 1e-4; /* keeps the fit solvable when the frames are equal */

static float evaluate(const float c[TERMS], float value) {
    return c[0] + value * (c[1] + value * (c[2] + value * c[3]));
}

static float misfit(const Pairs *pairs, const float c[TERMS]) {
    float sum = 0;
    for (int i = 0; i < pairs->count; i++)
        sum += square(evaluate(c, pairs->frame[i]) - pairs->reference[i]);
    return sum / (float)pairs->count;
}

static void add_point(double *normal, double *vector, int first, int count, double x, double y,
                      double weight) {
    const double powers[TERMS] = {1, x, x * x, x * x * x};
    for (int j = 0; j < count; j++) {
        for (int k = 0; k < count; k++)
            normal[j * count + k] += weight * powers[first + j] * powers[first + k];
        vector[j] += weight * powers[first + j] * y;
    }
}

/* Fits `count` powers, from `first` up, through equal quantiles. Where the picture has no such tones the
 * result follows `simpler`, to within a few per cent of the range. */
static void fit_quantiles(float c[TERMS], const Pairs *pairs, int first, int count,
                          const float simpler[TERMS]) {
    enum { ANCHORS = 8 };
    double normal[TERMS * TERMS] = {0}, vector[TERMS] = {0};
    for (int i = 0; i < pairs->count; i++)
        add_point(normal, vector, first, count, pairs->sorted_frame[i], pairs->sorted_reference[i], 1);
    /* Noise alone shapes the quantiles of a flat picture, so the anchors grow with the noise. */
    const double firmness = (double)misfit(pairs, simpler) * pairs->count + LEAST_FIRMNESS;
    for (int i = 0; count > 1 && i <= ANCHORS; i++)
        add_point(normal, vector, first, count, (double)i / ANCHORS, evaluate(simpler, (float)i / ANCHORS),
                  firmness / ANCHORS);
    const bool solved = solve_linear(normal, vector, count);
    for (int k = 0; k < TERMS; k++)
        c[k] = !solved ? simpler[k] : k >= first && k < first + count ? (float)vector[k - first] : 0;
}

static void drop_outliers(Pairs *pairs, const float c[TERMS]) {
    float *errors = pairs->sorted_frame;
    for (int i = 0; i < pairs->count; i++)
        errors[i] = fabsf(evaluate(c, pairs->frame[i]) - pairs->reference[i]);
    const float limit = OUTLIER * median(errors, pairs->count);
    int kept = 0;
    for (int i = 0; i < pairs->count; i++) {
        if (fabsf(evaluate(c, pairs->frame[i]) - pairs->reference[i]) <= limit) {
            pairs->frame[kept] = pairs->frame[i];
            pairs->reference[kept++] = pairs->reference[i];
        }
    }
    pairs->count = kept;
}

static void gather_pairs(Pairs *pairs, const Cells *reference, const Cells *cells, int plane) {
    pairs->count = 0;
    for (int i = 0; i < cells->count; i++) {
        if (cells->usable[i] && reference->usable[i]) {
            pairs->frame[pairs->count] = cells->means[plane][i];
            pairs->reference[pairs->count++] = reference->means[plane][i];
        }
    }
}

static void sort_pairs(Pairs *pairs) {
    memcpy(pairs->sorted_frame, pairs->frame, (size_t)pairs->count * sizeof(float));
    memcpy(pairs->sorted_reference, pairs->reference, (size_t)pairs->count * sizeof(float));
    sort_floats(pairs->sorted_frame, pairs->count);
    sort_floats(pairs->sorted_reference, pairs->count);
}

static float median_ratio(Pairs *pairs) {
    for (int i = 0; i < pairs->count; i++)
        pairs->sorted_frame[i] = pairs->frame[i] != 0 ? pairs->reference[i] / pairs->frame[i] : 1;
    return clamp_float(median(pairs->sorted_frame, pairs->count), LEAST_GAIN, MOST_GAIN);
}

/* The simplest of no change, a gain, and a polynomial of `terms` terms that fits. True unless no change. */
static bool fit_plane(float best[TERMS], const Cells *reference, const Cells *cells, int plane, int terms,
                      Pairs *pairs) {
    static const float UNCHANGED[TERMS] = {0, 1, 0, 0};
    memcpy(best, UNCHANGED, sizeof UNCHANGED);
    bool changes = false;
    for (int round = 0; round < 2; round++) {
        gather_pairs(pairs, reference, cells, plane);
        if (pairs->count < LEAST_CELLS)
            return false;
        if (round == 0 && plane == 0)
            best[1] = median_ratio(pairs);
        drop_outliers(pairs, best);
        sort_pairs(pairs);
        memcpy(best, UNCHANGED, sizeof UNCHANGED);
        changes = false;
        for (int model = plane > 0; model < (terms > 1 ? 2 : 1); model++) {
            float richer[TERMS];
            fit_quantiles(richer, pairs, model ? 0 : 1, model ? terms : 1, best);
            if (misfit(pairs, richer) < WORTHWHILE * misfit(pairs, best) &&
                evaluate(richer, MIDDLE_GREY) > evaluate(richer, 0)) {
                memcpy(best, richer, sizeof richer);
                changes = true;
            }
        }
        if (!changes)
            break;
    }
    return changes;
}

/* A change of white balance moves chroma in proportion to brightness. */
static float fit_tint(const Cells *reference, const Cells *cells, int plane, Pairs *pairs) {
    static const float NONE[TERMS] = {0};
    pairs->count = 0;
    for (int i = 0; i < cells->count; i++) {
        if (cells->usable[i] && reference->usable[i]) {
            pairs->frame[pairs->count] = reference->means[0][i];
            pairs->reference[pairs->count++] = reference->means[plane][i] - cells->means[plane][i];
        }
    }
    if (pairs->count < LEAST_CELLS)
        return 0;
    float tint[TERMS] = {0};
    for (int round = 0; round < 2; round++) {
        drop_outliers(pairs, tint);
        double products = 0, squares = TINY;
        for (int i = 0; i < pairs->count; i++) {
            products += pairs->frame[i] * pairs->reference[i];
            squares += square(pairs->frame[i]);
        }
        tint[1] = (float)(products / squares);
    }
    return misfit(pairs, tint) < WORTHWHILE * misfit(pairs, NONE) ? tint[1] : 0;
}

/* Brightness first; then, for each chroma, what brightness explains and what is left. */
Status tone_fit(Tone *result, const Cells *reference, Cells *cells, const Format *format, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Pairs *pairs = NEW(scratch, Pairs, 1);
    if (!pairs)
        return FAILED;
    const int count = cells->count;
    Tone tone = {0};
    tone.changes[0] =
        fit_plane(tone.coefficients[0], reference, cells, 0, format_is_linear(format) ? 1 : TERMS, pairs);
    for (int p = 1; p < format_channels(format); p++) {
        /* A change of exposure scales chroma too, which is not to be taken for a tint. */
        const float gain = evaluate(tone.coefficients[0], MIDDLE_GREY) / MIDDLE_GREY;
        for (int i = 0; i < count; i++)
            cells->means[p][i] *= gain;
        const float tint = fit_tint(reference, cells, p, pairs);
        for (int i = 0; i < count; i++)
            cells->means[p][i] += tint * reference->means[0][i];
        float *c = tone.coefficients[p];
        tone.changes[p] = !format->raw && (fit_plane(c, reference, cells, p, 2, pairs) || tone.changes[0]);
        tone.tints[p] = format->raw ? tint : tint * c[1];
        c[1] *= gain;
    }
    *result = tone;
    return OK;
}
