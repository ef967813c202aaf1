/* How much fine detail the merge loses. */
#pragma once

#include "burstdn/noise/sample.h"

/* Sets the losses, given each sample's cells. spectrum_measure calls it. */
MUST_USE Status response_measure(NoiseModel *model, const NoiseSamples *samples, const CellMaps *cells,
                                 const Format *format, const Workers *workers, Error *error);
