/* Straight pieces of edge, as section 4 of the harp paper tells: neighbours whose gradients agree form a
 * region, a rectangle is laid over it, and it counts if noise would not have filled that rectangle so well.
 */
#pragma once

#include "burstdn/base/view.h"
#include "burstdn/geometry/straightness.h"

/* Each segment is its edge points, in samples, with the bright side on their left. The longest come first.
 * They live in `keep`. */
MUST_USE Status segments_find(Traces *segments, Plane grey, double least_length, Arena *keep);
