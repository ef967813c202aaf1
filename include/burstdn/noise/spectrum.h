/* The spatial spectrum of the noise. */
#pragma once

#include "burstdn/noise/sample.h"

/* The filter that takes a plane from one scale of the spectra to the next. */
extern const Taps SCALE_HALVING;

/* Sets the spectra and the texture tolerance of a model that has its curves. */
MUST_USE Status spectrum_measure(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                                 const Workers *workers, Error *error);
