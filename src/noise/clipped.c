/* The clipped Poisson-Gaussian model and its fit. */
#include "burstdn/noise/clipped.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

static const double LEAST_VARIANCE = 1e-14; /* far below the rounding of 16 bits */

/* Inverting the mean, in deviations: the step that finds its slope, and the step that ends the search. */
static const double NUDGE = 0.1, SETTLED = 0.05;
static const double LEAST_SLOPE = 1e-3; /* where nearly all is clipped, Newton's step would be boundless */

static const double LOSS_ROUNDING =
    0.001; /* errors under 3 % count by their square, larger ones by their size */
static const double DARKEST_TYPICAL_LEVEL = 1e-4;                                     /* a is divided by it */
static const double FIRST_CONSTANT_SHARE = 0.25, FIRST_STEP = 0.25, LAST_STEP = 3e-3; /* of the search */
static const float MISFIT_QUANTILE = 0.75F; /* the end bins may be wild */

float clipping_floor(const Format *format) {
    return -format->black / (format->white - format->black);
}

static double deviation_of(const ClippedModel *model, double signal) {
    return sqrt(fmax(model->a * fmax(signal, 0) + model->b, LEAST_VARIANCE));
}

static double normal_below(double z) {
    return 0.5 * erfc(-z * M_SQRT1_2);
}

static double normal_density(double z) {
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

/* By the midpoint rule between the clipping points, which hold the rest of the probability. */
static void encoded_moments(const ClippedModel *model, double signal, double *mean, double *variance) {
    enum { POINTS = 14, REACH = 4 };
    const double sigma = deviation_of(model, signal);
    const double low = fmin(fmax(-signal / sigma, -REACH), REACH),
                 high = fmax(fmin((1 - signal) / sigma, REACH), -REACH);
    const double under = normal_below(-signal / sigma), over = normal_below((signal - 1) / sigma);
    double total = 0, first = 0, second = 0;
    for (int i = 0; i < POINTS; i++) {
        const float z = (float)(low + (high - low) * (i + 0.5) / POINTS);
        const double weight = expf(-z * z / 2), value = srgb_encode((float)(signal + z * sigma));
        total += weight;
        first += weight * value;
        second += weight * value * value;
    }
    *mean = over + (1 - under - over) * first / total;
    *variance = fmax(over + (1 - under - over) * second / total - *mean * *mean, 0);
}

void clipped_moments(const ClippedModel *model, double signal, double *mean, double *variance) {
    if (model->encoded) {
        encoded_moments(model, signal, mean, variance);
        return;
    }
    const double sigma = deviation_of(model, signal);
    const double low = (model->floor - signal) / sigma, high = (1 - signal) / sigma;
    const double under = normal_below(low), over = normal_below(-high);
    const double first = low * under + high * over + normal_density(low) - normal_density(high);
    const double second = low * low * under + high * high * over + (1 - under - over) +
                          low * normal_density(low) - high * normal_density(high);
    *mean = signal + sigma * first;
    *variance = sigma * sigma * fmax(second - first * first, 0);
}

double clipped_signal(const ClippedModel *model, double mean) {
    /* Further out, all observations are clipped and the mean no longer tells. */
    const double lowest = model->floor - 3 * deviation_of(model, 0), highest = 1 + 3 * deviation_of(model, 1);
    double signal = model->encoded ? srgb_decode((float)mean) : mean;
    for (int step = 0; step < 20; step++) {
        const double sigma = deviation_of(model, signal), nudge = NUDGE * sigma;
        double observed, nudged, variance;
        clipped_moments(model, signal, &observed, &variance);
        clipped_moments(model, signal + nudge, &nudged, &variance);
        const double move = (mean - observed) / fmax((nudged - observed) / nudge, LEAST_SLOPE),
                     before = signal;
        signal = fmin(fmax(signal + move, lowest), highest);
        if (fabs(signal - before) < SETTLED * sigma)
            break;
    }
    return signal;
}

/* The relative error at each point; returns a loss that a few wild points do not rule. */
static double fit_loss(const ClippedModel *model, const NoiseCurve *curve, float *errors) {
    double loss = 0;
    for (int i = 0; i < curve->count; i++) {
        double mean, variance;
        clipped_moments(model, clipped_signal(model, curve->level[i]), &mean, &variance);
        errors[i] = (float)fabs(log((curve->variance[i] + TINY) / (variance + TINY)));
        loss += sqrt(errors[i] * errors[i] + LOSS_ROUNDING);
    }
    return loss;
}

/* Searches by the variance at a typical level and the part of it that is constant: unlike a and b, these
 * hardly depend on each other. */
static ClippedModel model_from(double variance, double constant, double level, ClippedModel kind) {
    return (ClippedModel){(float)(variance * (1 - constant) / level), (float)(variance * constant),
                          kind.floor, kind.encoded, 0};
}

ClippedModel clipped_fit(const NoiseCurve *curve, float floor, bool encoded) {
    enum { MOST_ROUNDS = 60, VARIANCE_MOVES = 3 };
    /* Staying, and a step either way in each of the two; one point cannot tell the constant part. */
    static const struct { int variance, constant; } MOVES[] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    const int move_count = curve->count > 1 ? COUNT_OF(MOVES) : VARIANCE_MOVES;
    float errors[MOST_BINS];
    const int middle = curve->count / 2;
    const ClippedModel kind = {.floor = floor, .encoded = encoded, .misfit = 1};
    if (curve->count == 0 || curve->variance[middle] <= 0)
        return kind;
    const float at = curve->level[middle], above = at + sqrtf(curve->variance[middle]);
    const double level = fmax(encoded ? srgb_decode(at) : at, DARKEST_TYPICAL_LEVEL);
    double variance = encoded ? square(srgb_decode(above) - srgb_decode(at)) : curve->variance[middle];
    double constant = curve->count > 1 ? FIRST_CONSTANT_SHARE : 1, least = INFINITY;
    double step = FIRST_STEP;
    for (int round = 0; round < MOST_ROUNDS && step > LAST_STEP; round++) {
        bool improved = false;
        for (int move = round ? 1 : 0; move < move_count; move++) {
            const double tried_variance = variance * exp(MOVES[move].variance * step);
            const double tried_constant = fmin(fmax(constant + MOVES[move].constant * step, 0), 1);
            const ClippedModel model = model_from(tried_variance, tried_constant, level, kind);
            const double loss = fit_loss(&model, curve, errors);
            if (loss < least) {
                least = loss;
                variance = tried_variance;
                constant = tried_constant;
                improved = true;
            }
        }
        step *= improved ? 1 : 0.5;
    }
    ClippedModel model = model_from(variance, constant, level, kind);
    fit_loss(&model, curve, errors);
    model.misfit = quantile(errors, curve->count, MISFIT_QUANTILE);
    return model;
}

void clipped_curve(NoiseCurve *curve, const ClippedModel *model) {
    enum { POINTS = 33 };
    curve->count = 0;
    for (int i = 0; i < POINTS; i++) {
        double mean, variance;
        clipped_moments(model, square((float)i / (POINTS - 1)), &mean, &variance);
        curve_add(curve, (float)mean, (float)variance);
    }
}
