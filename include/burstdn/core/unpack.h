/* Turns stored samples into floats, without the sensor's marks. */
#pragma once

#include "burstdn/core/burst.h"

/* Sets out[0] to `rect` of a stored plane, in its own samples; from interleaved RGB, all three working
 * planes. They are mirrored outside the picture, and live in `scratch`. */
MUST_USE Status unpack_mirrored(Plane *out, const Burst *burst, int frame, int plane, Rect rect,
                                Arena *scratch, Error *error);
