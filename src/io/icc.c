/* Colour profiles, through Little CMS. */
#include "burstdn/io/icc.h"

#include <lcms2.h>
#include <string.h>

enum { HEADER_SIZE = 128, SPACE_OFFSET = 16, DATE_OFFSET = 24 };

const double XYZ_TO_SRGB[9] = {3.2404542, -1.5371385, -0.4985314, -0.9692660, 1.8760108,
                               0.0415560, 0.0556434,  -0.2040259, 1.0572252};

bool icc_suits(Bytes profile, int channels) {
    const char *space = channels == 1 ? "GRAY" : channels == 3 ? "RGB " : "CMYK";
    return profile.size >= HEADER_SIZE && memcmp(profile.data + SPACE_OFFSET, space, 4) == 0;
}

static Bytes saved(cmsHPROFILE profile, const char *name, Arena *arena) {
    cmsMLU *description = cmsMLUalloc(NULL, 1);
    cmsUInt32Number size = 0;
    const bool named = description && cmsMLUsetASCII(description, "en", "US", name) &&
                       cmsWriteTag(profile, cmsSigProfileDescriptionTag, description);
    uint8_t *data = named && cmsSaveProfileToMem(profile, NULL, &size) ? NEW(arena, uint8_t, size) : NULL;
    cmsMLUfree(description);
    if (!data || !cmsSaveProfileToMem(profile, data, &size))
        return (Bytes){0};
    /* A fixed date, 1 January 2000, so that equal runs give equal files. */
    static const uint8_t DATE[12] = {0x07, 0xD0, 0, 1, 0, 1};
    memcpy(data + DATE_OFFSET, DATE, sizeof DATE);
    return (Bytes){data, size};
}

/* Takes the curve over. */
static Bytes made(int channels, cmsToneCurve *curve, const double *chromaticities, const char *name,
                  Arena *arena) {
    static const double SRGB_POINTS[8] = {0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06};
    const double *p = chromaticities ? chromaticities : SRGB_POINTS;
    const cmsCIExyY white = {p[0], p[1], 1};
    const cmsCIExyYTRIPLE primaries = {{p[2], p[3], 1}, {p[4], p[5], 1}, {p[6], p[7], 1}};
    if (!curve)
        return (Bytes){0};
    cmsHPROFILE profile =
        channels == 1 ? cmsCreateGrayProfile(cmsD50_xyY(), curve)
                      : cmsCreateRGBProfile(&white, &primaries, (cmsToneCurve *[]){curve, curve, curve});
    cmsFreeToneCurve(curve);
    if (!profile)
        return (Bytes){0};
    const Bytes bytes = saved(profile, name, arena);
    cmsCloseProfile(profile);
    return bytes;
}

Bytes icc_make(int channels, double gamma, const double chromaticities[8], Arena *arena) {
    static const double SRGB_CURVE[5] = {2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
    const char *standard = channels == 1 ? "sGrey" : "sRGB";
    return made(
        channels, gamma > 0 ? cmsBuildGamma(NULL, gamma) : cmsBuildParametricToneCurve(NULL, 4, SRGB_CURVE),
        chromaticities, gamma > 0 || chromaticities ? "From PNG gamma and primaries" : standard, arena);
}

Bytes icc_of_curve(const uint16_t *curve, int count, const double chromaticities[8], Arena *arena) {
    return made(3, cmsBuildTabulatedToneCurve16(NULL, (cmsUInt32Number)count, curve), chromaticities,
                "From colour code points", arena);
}

static Bytes with_primaries_of(Bytes profile, int channels, double gamma, const char *name, Arena *arena) {
    static const cmsTagSignature PRIMARIES[] = {cmsSigRedColorantTag, cmsSigGreenColorantTag,
                                                cmsSigBlueColorantTag};
    const Bytes plain = icc_make(channels, gamma, NULL, arena);
    cmsHPROFILE changed = plain.size ? cmsOpenProfileFromMem(plain.data, (cmsUInt32Number)plain.size) : NULL;
    if (!changed)
        return (Bytes){0};
    cmsHPROFILE source = channels == 3 && icc_suits(profile, 3)
                             ? cmsOpenProfileFromMem(profile.data, (cmsUInt32Number)profile.size)
                             : NULL;
    for (int c = 0; source && c < 3; c++) {
        const void *primary = cmsReadTag(source, PRIMARIES[c]);
        if (primary)
            cmsWriteTag(changed, PRIMARIES[c], primary);
    }
    if (source) {
        cmsWriteTag(changed, cmsSigChromaticityTag, NULL); /* it would still be sRGB's */
        cmsCloseProfile(source);
    }
    const Bytes bytes = saved(changed, name, arena);
    cmsCloseProfile(changed);
    return bytes;
}

Bytes icc_linear(Bytes profile, int channels, Arena *arena) {
    return with_primaries_of(profile, channels, 1, "Linear", arena);
}

Bytes icc_for_display(Bytes profile, int channels, Arena *arena) {
    return with_primaries_of(profile, channels, 0, "sRGB's curve", arena);
}

static void convert_plainly(const Image *rgb, const uint8_t *cmyk, size_t stride) {
    const Format *format = &rgb->format;
    const unsigned full = (unsigned)format->white;
    for (int y = 0; y < format->height; y++, cmyk += stride) {
        const uint16_t *wide = (const uint16_t *)(const void *)cmyk;
        for (int i = 0; i < 3 * format->width; i++) {
            const int ink = i / 3 * 4 + i % 3, black = i / 3 * 4 + 3;
            if (format->depth == 8)
                image_row(rgb, 0, y)[i] =
                    (uint8_t)(((full - cmyk[ink]) * (full - cmyk[black]) + full / 2) / full);
            else
                image_row16(rgb, y)[i] =
                    (uint16_t)(((full - wide[ink]) * (full - wide[black]) + full / 2) / full);
        }
    }
}

Status cmyk_to_rgb(const Image *rgb, const void *cmyk, size_t stride, Bytes profile, Error *error) {
    if (!icc_suits(profile, 4)) {
        convert_plainly(rgb, cmyk, stride);
        return OK;
    }
    const bool wide = rgb->format.depth == 16;
    cmsHPROFILE from = cmsOpenProfileFromMem(profile.data, (cmsUInt32Number)profile.size),
                to = cmsCreate_sRGBProfile();
    cmsHTRANSFORM transform = from && to
                                  ? cmsCreateTransform(from, wide ? TYPE_CMYK_16 : TYPE_CMYK_8, to,
                                                       wide ? TYPE_RGB_16 : TYPE_RGB_8, INTENT_PERCEPTUAL, 0)
                                  : NULL;
    for (int y = 0; transform && y < rgb->format.height; y++)
        cmsDoTransform(transform, (const uint8_t *)cmyk + (size_t)y * stride, image_row(rgb, 0, y),
                       (cmsUInt32Number)rgb->format.width);
    if (from)
        cmsCloseProfile(from);
    if (to)
        cmsCloseProfile(to);
    if (!transform)
        return FAIL(error, "its CMYK colour profile is damaged");
    cmsDeleteTransform(transform);
    return OK;
}
