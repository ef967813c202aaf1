/* Fills VLFeat's octaves of blurred pictures as it would, but with the vector kernels: its own blur takes
 * longer than finding the keypoints. */
#pragma once

#include "burstdn/base/arena.h"

#include <vl/sift.h>

/* `pixels` is packed, and as large as the filter. Both return false if there is no octave, or if `scratch`
 * has failed. */
bool octave_first(VlSiftFilt *filter, const float *pixels, Arena *scratch);
bool octave_next(VlSiftFilt *filter, Arena *scratch);
