/* Chooses and runs the estimators of noise. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/noise/estimation.h"

/* The curves alone. The temporal estimator needs a registered burst; the others look at the reference. */
MUST_USE Status noise_estimate(NoiseModel *model, const Burst *burst, Estimation how, const Workers *workers,
                               Error *error);

/* The whole model, for fusion: from the burst if frames overlap, else from the reference alone. */
MUST_USE Status noise_measure(NoiseModel *model, const Burst *burst, const Workers *workers, Error *error);

/* The variance of noise in the result over that in the reference, from their flattest places. Texture there
 * counts as noise, so this is an upper bound. */
MUST_USE Status noise_left_share(float *share, const Planes *result, const Canvas *canvas, const Burst *burst,
                                 Error *error);
