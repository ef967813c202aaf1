/* Grows a symmetry from its twins to all that mirrors along with them, such as the smooth outline of a vase,
 * which has no keypoints. */
#pragma once

#include "mirror_likeness.h"

/* Small squares to the right of the axis, by their middles: x aside and y along it, in the frontal view. */
typedef struct {
    Point *cells;
    int count;
} MirrorRegion;

/* The cells live in `arena`. If `adjust` is set, the mirror is fitted to the region as that grows. */
MUST_USE Status mirror_region_grow(MirrorRegion *region, Mirror *mirror, Twins twins, bool adjust,
                                   const Softened *picture, Arena *arena);
