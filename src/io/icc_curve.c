#include "burstdn/io/icc_curve.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

#include <lcms2.h>

void icc_decode_values(Bytes profile, float *values, int count) {
    cmsHPROFILE opened =
        profile.size ? cmsOpenProfileFromMem(profile.data, (cmsUInt32Number)profile.size) : NULL;
    const cmsToneCurve *curve = NULL;
    if (opened)
        curve = cmsReadTag(opened,
                           cmsGetColorSpace(opened) == cmsSigGrayData ? cmsSigGrayTRCTag : cmsSigGreenTRCTag);
    const bool usable = curve && cmsIsToneCurveMonotonic(curve) && !cmsIsToneCurveDescending(curve);
    for (int i = 0; i < count; i++)
        values[i] =
            clamp_float(usable ? cmsEvalToneCurveFloat(curve, values[i]) : srgb_decode(values[i]), 0, 1);
    if (opened)
        cmsCloseProfile(opened);
}
