/* Each frame's noise at every level, from its exposure and from what was measured of it. */
#pragma once

#include "traits.h"

#include "burstdn/noise/noise.h"

/* Needs the model's curves. Sets each frame's variances. */
MUST_USE Status frame_noise_tabulate(NoiseModel *model, const Burst *burst, const Traits *traits);
