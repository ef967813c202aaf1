/* Colour profiles. */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/io/tiff_tags.h"

/* Whether the profile describes pictures of this many channels. */
bool icc_suits(Bytes profile, int channels);

/* A profile with sRGB's tone curve, or a power law if `gamma` is not 0, and the given white, red, green and
 * blue chromaticities, or sRGB's if they are NULL. Empty on failure. */
Bytes icc_make(int channels, double gamma, const double chromaticities[8], Arena *arena);

/* The same for RGB, with a table of light for evenly spaced values. */
Bytes icc_of_curve(const uint16_t *curve, int count, const double chromaticities[8], Arena *arena);

/* A profile for linear light with the primaries of `profile`, or with sRGB's if it states none. */
Bytes icc_linear(Bytes profile, int channels, Arena *arena);

/* The same with sRGB's tone curve. */
Bytes icc_for_display(Bytes profile, int channels, Arena *arena);

/* Converts CMYK, as ink from 0 to full, to sRGB through its profile, or plainly if it has none. */
MUST_USE Status cmyk_to_rgb(const Image *rgb, const void *cmyk, size_t stride, Bytes profile, Error *error);

extern const double XYZ_TO_SRGB[9];
