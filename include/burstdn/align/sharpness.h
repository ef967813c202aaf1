/* How sharp each frame is, and what follows from that. */
#pragma once

#include "burstdn/align/pyramid.h"

MUST_USE Status sharpness_measure(float *sharpness, const Pyramid *pyramid, Arena *scratch);

/* Sets each frame's weight. */
void sharpness_weigh_frames(Burst *burst);
