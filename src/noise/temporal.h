/* The noise curve from the burst itself. */
#pragma once

#include "burstdn/noise/estimation.h"
#include "burstdn/noise/sample.h"

/* Leaves the curves empty if the samples have no block that all frames cover. */
MUST_USE Status temporal_curves(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                                Estimation how, const Workers *workers, Error *error);
