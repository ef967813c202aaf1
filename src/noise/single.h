/* Runs a single-picture estimator over the reference. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/noise/estimation.h"

/* Sets the curves by one of the single-picture estimators. */
MUST_USE Status single_picture_curves(NoiseModel *model, const Burst *burst, Estimation how,
                                      const Workers *workers, Error *error);
