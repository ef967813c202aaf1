#include "cicp.h"

#include "burstdn/core/srgb.h"
#include "burstdn/io/icc.h"

#include <math.h>
#include <string.h>

enum { CICP_LINEAR = 8, CICP_SRGB = 13, CURVE_POINTS = 1024 };

/* White, red, green and blue, as x and y. Television's older primaries are as good as BT.709's. */
static const double *chromaticities_of(int primaries) {
    static const double BT2020[8] = {0.3127, 0.3290, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046},
                        CINEMA_P3[8] = {0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060},
                        DISPLAY_P3[8] = {0.3127, 0.3290, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060};
    static const double *const KNOWN[] = {[9] = BT2020, [11] = CINEMA_P3, [12] = DISPLAY_P3};
    return primaries >= 0 && primaries < COUNT_OF(KNOWN) ? KNOWN[primaries] : NULL;
}

/* These two give BT.2100's light, with 1 for diffuse white: 203 cd/m2, on a display of 1000 for HLG. */
static double pq_light(double signal) {
    const double power = pow(signal, 1 / 78.84375);
    return 10000.0 / 203 *
           pow(fmax(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power), 1 / 0.1593017578125);
}

static double hlg_light(double signal) {
    const double scene =
        signal <= 0.5 ? signal * signal / 3 : (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
    return 1000.0 / 203 * pow(scene, 1.2);
}

/* A profile cannot pass white, so highlights are eased in under it by a hyperbola that leaves the line at its
 * slope. */
static double eased(double light) {
    static const double KNEE = 0.5;
    return light < KNEE ? light : 1 - (1 - KNEE) * (1 - KNEE) / (light + 1 - 2 * KNEE);
}

/* Players show the curves of ordinary video as sRGB's. */
static double shown_light(double signal, int transfer) {
    if (transfer == CICP_PQ)
        return eased(pq_light(signal));
    if (transfer == CICP_HLG)
        return eased(hlg_light(signal));
    return transfer == CICP_LINEAR ? signal : srgb_decode((float)signal);
}

void cicp_describe(Metadata *metadata, int primaries, int transfer, Arena *arena) {
    const double *chromaticities = chromaticities_of(primaries);
    const bool own_curve = transfer == CICP_PQ || transfer == CICP_HLG || transfer == CICP_LINEAR;
    if (!chromaticities && !own_curve)
        return;
    const uint8_t codes[CICP_SIZE] = {(uint8_t)(chromaticities ? primaries : CICP_BT709),
                                      (uint8_t)(own_curve ? transfer : CICP_SRGB), 0 /* RGB */,
                                      1 /* full range */};
    memcpy(metadata->cicp, codes, sizeof codes);
    uint16_t curve[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++)
        curve[i] = (uint16_t)lround(UINT16_MAX * shown_light(i / (CURVE_POINTS - 1.0), transfer) /
                                    shown_light(1, transfer));
    metadata->icc = icc_of_curve(curve, CURVE_POINTS, chromaticities, arena);
    arena->failed |= !metadata->icc.size;
}
