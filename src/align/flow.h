/* Local motion on top of the homography: parallax, rolling shutter, lens distortion, moving subjects. */
#pragma once

#include "burstdn/align/pyramid.h"

/* Sets motion->flow, in `keep`, where it lowers the residual by clearly more than noise could. */
MUST_USE Status flow_estimate(Motion *motion, const Pyramid *reference, const Pyramid *frame, Arena *keep,
                              Arena *scratch);
