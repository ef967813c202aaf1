/* The ground under a sky that moves: a second motion, and the part of the picture that follows it. */
#pragma once

#include "stars.h"

/* `motion` is the sky's. If some region follows `ground` instead, that becomes the homography and the sky's
 * motion a flow, in `keep`. A region that holds most of the stars `in_view`, if they are given, is only
 * cloud. */
MUST_USE Status ground_separate(Motion *motion, bool *found, const Homography *ground, const Stars *in_view,
                                const Pyramid *reference, const Pyramid *frame, Arena *keep, Arena *scratch);
