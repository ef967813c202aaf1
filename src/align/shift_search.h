/* A start for a frame without keypoints. */
#pragma once

#include "spot.h"

/* The whole shift that fits the top level best. */
Homography search_shift(const Pyramid *reference, const Pyramid *frame);

/* Where the reference's patch of 8 x 8 samples fits the frame best, at most `reach` from its own place. */
Position search_patch(const LevelPair *pair, Position at, int reach);
