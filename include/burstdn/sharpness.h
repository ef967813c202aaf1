/* How sharp each frame is, and what follows from that. */
#pragma once

#include "burstdn/pyramid.h"

MUST_USE Status sharpness_measure(float *sharpness, const Pyramid *pyramid, Arena *scratch);

/* The sharpest used frame among those where `eligible` is true; of frames about as sharp, the
 * one nearest the middle of the burst. -1 if there is none. */
int sharpness_choose_reference(const Burst *burst, const bool *eligible);

/* Sets each frame's weight. */
void sharpness_weigh_frames(Burst *burst);
