/* Floating-point samples as TIFF and DNG store them. */
#pragma once

#include "burstdn/core/image.h"

#include <stdint.h>

/* Reals are read with this for white, so that what reckons with a frame's steps finds fine ones. */
enum { REAL_WHITE = UINT16_MAX };

/* The value of a real of 16, 24 or 32 bits. */
float real_of_bits(uint32_t bits, int width);

/* A share of white that is safe to compute with: NaN becomes 0, and the infinities large. */
float real_tamed(double share);

bool reals_pass_white(const Image *image);
