/* What is fixed to the invented sensor, and so the same in frames, darks and flats. */
#pragma once

#include "studio.h"

void flaws_prepare(Studio *studio);

/* The share of the light that vignetting and dust let through. */
float flaws_transmission(const Studio *studio, int x, int y);

/* In linear light, at the base exposure. */
float flaws_glow(const Studio *studio, int x, int y);

/* The row, column and pixel patterns together. */
float flaws_offset(const Studio *studio, int x, int y);

bool flaws_is_dead(const Studio *studio, int x, int y);
