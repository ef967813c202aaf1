/* How sharp each frame is, and what follows from that. */
#pragma once

#include "burstdn/align/pyramid.h"

/* Sets the frame's sharpness, contrast and grain. */
MUST_USE Status sharpness_measure(Frame *frame, const Pyramid *pyramid, Arena *scratch);
