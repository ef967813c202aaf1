/* What was measured, as SVG. */
#pragma once

#include "burstdn/geometry/harp.h"
#include "burstdn/geometry/symmetry.h"

#include <stdio.h>

/* The lines as they lie, and with their bends exaggerated, before and after. */
void draw_lens(FILE *stream, const LensMeasurement *measurement);

/* The axes and their matches on the picture, whose overview is in colour. */
MUST_USE Status draw_symmetries(FILE *stream, const Symmetries *symmetries, const Overview *overview,
                                const Camera *camera, Error *error);
