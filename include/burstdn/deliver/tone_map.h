/* Brings a wide range of light onto a screen. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/image.h"

/* `light` holds linear reals, 1 being the reference's white. `shown` gets sRGB's curve at this depth; the
 * caller frees it. */
MUST_USE Status tone_map(Image *shown, const Image *light, int depth, const Workers *workers, Error *error);
