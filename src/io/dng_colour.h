/* What a DNG's tags say of colour, exposure and framing. Each function takes the directory that holds them.
 */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/io/tiff_tags.h"

/* The gains that make the scene's light neutral, from AsShotNeutral or AsShotWhiteXY, else for daylight. */
void dng_balance(float balance[3], const Directory *camera);

/* From balanced sensor values to linear sRGB. */
void dng_to_srgb(double matrix[9], const Directory *camera);

/* The factor by which a developer is to brighten the picture, with `stops` more. */
float dng_brightening(const Directory *camera, double stops);

/* The part of the picture that is to be shown; never empty. */
Rect dng_default_crop(const Directory *camera, const Format *format);
