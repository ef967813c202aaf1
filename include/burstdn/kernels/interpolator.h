/* The warp's kernel. At phase t between samples 0 and 1 it is linear interpolation plus
 *     t (1 - t) * sum over k of EVEN[k] (s[1 + k] + s[-k]) + (t - 1/2) ODD[k] (s[1 + k] - s[-k]).
 * That form returns the samples themselves at whole positions. The coefficients reproduce ramps exactly and
 * minimise the squared error up to 0.4 cycles a pixel, weighted by the falling spectrum of photographs. */
#pragma once

#include "burstdn/kernels/kernels.h"

enum { TAPS_BEFORE = WARP_TAPS / 2 - 1 };

static const float INTERPOLATOR_EVEN[WARP_TAPS / 2] = {0.494195F, -0.699507F, 0.287844F, -0.082532F};
static const float INTERPOLATOR_ODD[WARP_TAPS / 2] = {0.961961F, -0.448967F, 0.105478F, -0.020350F};

/* The weights that warp_block gives the samples from -3 to 4 for a position `phase` past sample 0. */
void warp_weights(float weights[WARP_TAPS], float phase);
