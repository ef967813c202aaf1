#include "burstdn/kernels/interpolator.h"

void warp_weights(float weights[WARP_TAPS], float phase) {
    const float bow = phase * (1 - phase);
    for (int k = 0; k < WARP_TAPS / 2; k++) {
        const float odd = (phase - 0.5F) * INTERPOLATOR_ODD[k];
        weights[TAPS_BEFORE + 1 + k] = bow * (INTERPOLATOR_EVEN[k] + odd);
        weights[TAPS_BEFORE - k] = bow * (INTERPOLATOR_EVEN[k] - odd);
    }
    weights[TAPS_BEFORE] += 1 - phase;
    weights[TAPS_BEFORE + 1] += phase;
}
