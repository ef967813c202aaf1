#include "least_squares.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum { MOST_ROUNDS = 40, MOST_RETRIES = 8 };

static const double NUDGE = 1e-6; /* for derivatives by differences */
static const double FIRST_DAMPING = 1e-4, DAMPING_STEP = 10;
static const double LEAST_GAIN = 1e-6; /* of the cost: a round that gains less is the last */

typedef struct {
    const Problem *problem;
    double *residuals, *trial, *slopes; /* slopes: a row of derivatives for each parameter */
    double cost, damping;
    double normal[MOST_PARAMETERS * MOST_PARAMETERS], downhill[MOST_PARAMETERS];
} Descent;

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static bool linearise(Descent *descent, const double *parameters) {
    const Problem *problem = descent->problem;
    const int count = problem->residual_count, size = problem->parameter_count;
    for (int j = 0; j < size; j++) {
        double nudged[MOST_PARAMETERS], *slopes = descent->slopes + (ptrdiff_t)j * count;
        memcpy(nudged, parameters, (size_t)size * sizeof *nudged);
        nudged[j] += NUDGE;
        if (!problem->residuals(slopes, nudged, problem->context))
            return false;
        for (int i = 0; i < count; i++)
            slopes[i] = (slopes[i] - descent->residuals[i]) / NUDGE;
        descent->downhill[j] = -dot(slopes, descent->residuals, count);
        for (int k = 0; k <= j; k++)
            descent->normal[j * size + k] = descent->normal[k * size + j] =
                dot(slopes, descent->slopes + (ptrdiff_t)k * count, count);
    }
    return true;
}

/* Takes the damped step if it lowers the cost. */
static bool try_step(Descent *descent, double *parameters) {
    const Problem *problem = descent->problem;
    const int count = problem->residual_count, size = problem->parameter_count;
    double matrix[MOST_PARAMETERS * MOST_PARAMETERS], moved[MOST_PARAMETERS];
    memcpy(matrix, descent->normal, sizeof matrix);
    memcpy(moved, descent->downhill, sizeof moved);
    for (int j = 0; j < size; j++)
        matrix[j * size + j] *= 1 + descent->damping;
    if (!solve_linear(matrix, moved, size))
        return false;
    for (int j = 0; j < size; j++)
        moved[j] += parameters[j];
    if (!problem->residuals(descent->trial, moved, problem->context))
        return false;
    const double cost = dot(descent->trial, descent->trial, count);
    if (!(cost < descent->cost))
        return false;
    descent->cost = cost;
    memcpy(parameters, moved, (size_t)size * sizeof *moved);
    memcpy(descent->residuals, descent->trial, (size_t)count * sizeof *descent->trial);
    return true;
}

Status least_squares(double *parameters, const Problem *problem, Arena *scratch) {
    assert(problem->parameter_count <= MOST_PARAMETERS);
    REWIND_AT_EXIT(scratch);
    const int count = problem->residual_count;
    Descent descent = {.problem = problem,
                       .residuals = NEW(scratch, double, count),
                       .trial = NEW(scratch, double, count),
                       .slopes = NEW(scratch, double, problem->parameter_count *count),
                       .damping = FIRST_DAMPING};
    if (scratch->failed)
        return FAILED;
    if (!problem->residuals(descent.residuals, parameters, problem->context))
        return OK;
    descent.cost = dot(descent.residuals, descent.residuals, count);
    for (int round = 0; round < MOST_ROUNDS && linearise(&descent, parameters); round++) {
        const double before = descent.cost;
        for (int retry = 0; retry < MOST_RETRIES && !try_step(&descent, parameters); retry++)
            descent.damping *= DAMPING_STEP;
        descent.damping /= DAMPING_STEP;
        if (before - descent.cost <= LEAST_GAIN * before)
            break;
    }
    return OK;
}

double softened_miss(double miss, double scale) {
    return copysign(scale * sqrt(log1p(miss * miss / (scale * scale))), miss);
}
