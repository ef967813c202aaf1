/* mosaic_split for the usual mosaic. Its pattern repeats at each chroma sample, so the filters' weights can
 * take in the colours' factors. */
#include "vector.h"

static void bayer_chroma(float *const out[2], const float *first, ptrdiff_t stride, const Taps *taps,
                         const BayerFactors *factors, float *room, int count) {
    const int width = 2 * count + MOST_TAPS - 2;
    Floats weights[MOST_TAPS], mix[2][2];
    UNROLL for (int k = 0; k < MOST_TAPS; k++) weights[k] = splat(taps->weights[k]);
    UNROLL for (int i = 0; i < 4; i++) mix[i / 2][i % 2] =
        alternating(factors->of[i / 2][i % 2][0], factors->of[i / 2][i % 2][1]);
    FOR_VECTORS(width, {
        Floats sums[2] = {{0}};
        UNROLL for (int k = 0; k < MOST_TAPS; k++) sums[k % 2] +=
            weights[k] * load_some(first + k * stride + x, n);
        UNROLL for (ptrdiff_t p = 0; p < 2; p++)
            store_some(room + p * width + x, mix[p][0] * sums[0] + mix[p][1] * sums[1], n);
    });
    for (ptrdiff_t p = 0; p < 2; p++)
        halve_fixed(out[p], room + p * width, taps->weights, MOST_TAPS, count);
}

/* At a quarter step from `at`, against `step`. */
INLINE Floats quarter_before(const float *at, ptrdiff_t step, const Floats weights[4], int n) {
    Floats sum = {0};
    UNROLL for (int k = 0; k < 4; k++) sum += weights[k] * load_some(at + (k - 2) * step, n);
    return sum;
}

static void bayer_brightness(Plane out, Plane photosites, const Plane chroma[2], const float weights[4],
                             const float gains[2][2], const BayerFactors *given, float *room) {
    const BayerFactors factors = *given;
    const Floats taps[4] = {splat(weights[0]), splat(weights[1]), splat(weights[2]), splat(weights[3])};
    const int count = out.width / 2;
    const ptrdiff_t width = count + 4, stride = chroma[0].stride;
    FOR_VECTORS((int)width, {
        UNROLL for (int row = 0; row < 2; row++) {
            const Floats first = quarter_before(chroma[0].data + x - 2, row ? -stride : stride, taps, n),
                         second = quarter_before(chroma[1].data + x - 2, row ? -stride : stride, taps, n);
            UNROLL for (int column = 0; column < 2; column++)
                store_some(room + (2 * row + column) * width + x,
                           factors.of[0][row][column] * first + factors.of[1][row][column] * second, n);
        }
    });
    for (int row = 0; row < 2; row++) {
        const Floats gain = alternating(gains[row][0], gains[row][1]);
        const float *mixed = room + 2 * width * row + 2;
        FOR_VECTORS(count, {
            const Floats left = quarter_before(mixed + x, 1, taps, n),
                         right = quarter_before(mixed + width + x, -1, taps, n);
            const float *from = plane_at(photosites, 2 * x, row);
            float *to = plane_at(out, 2 * x, row);
            store_some(to, gain * load_some(from, 2 * n) + __builtin_shufflevector(left, right, LOW_PAIRS),
                       2 * n);
            store_some(to + LANES,
                       gain * load_some(from + LANES, 2 * n - LANES) +
                           __builtin_shufflevector(left, right, HIGH_PAIRS),
                       2 * n - LANES);
        });
    }
}

void FOR_LEVEL(add_bayer_kernels)(Kernels *table) {
    table->bayer_chroma = bayer_chroma;
    table->bayer_brightness = bayer_brightness;
}
