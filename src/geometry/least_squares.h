/* Levenberg and Marquardt's descent, for a few parameters. */
#pragma once

#include "burstdn/base/arena.h"

enum { MOST_PARAMETERS = 8 };

typedef struct {
    /* Fills every residual. False if the parameters are impossible. */
    bool (*residuals)(double *out, const double *parameters, const void *context);
    const void *context;
    int residual_count, parameter_count;
} Problem;

/* Improves `parameters`, which must be possible and should be scaled to about 1 or less. */
MUST_USE Status least_squares(double *parameters, const Problem *problem, Arena *scratch);

/* A residual whose square is Cauchy's loss: like `miss` up to `scale`, and hardly growing beyond. */
double softened_miss(double miss, double scale);
