/* Local motion on top of the homography: parallax, rolling shutter, lens distortion, moving subjects. */
#pragma once

#include "burstdn/align/pyramid.h"

typedef enum {
    FLOW_NEARBY, /* where a far match would be chance: among stars, and in tones that are partly lost */
    FLOW_FAST_OBJECTS,
    FLOW_ACTION, /* much of the picture moves far */
} FlowReach;

/* Sets motion->flow, in `keep`, where it lowers the residual by clearly more than noise could. */
MUST_USE Status flow_estimate(Motion *motion, const Pyramid *reference, const Pyramid *frame, FlowReach reach,
                              Arena *keep, Arena *scratch);
