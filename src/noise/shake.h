/* Weighs frames frequency by frequency, where shake has blurred them differently. */
#pragma once

#include "traits.h"

#include "burstdn/noise/noise.h"

/* Sets the model's filters and the frames' tolerances, unless the frames are about equally sharp. */
MUST_USE Status shake_design(NoiseModel *model, const Burst *burst, const Traits *traits, Error *error);
