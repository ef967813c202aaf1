/* The tone curve of a developed picture. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* Replaces each value, from 0 to 1, with its linear light: by the profile's curve if it has one, else by
 * sRGB's. */
void icc_decode_values(Bytes profile, float *values, int count);
