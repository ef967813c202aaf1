/* A first homography for each frame, from keypoints. */
#pragma once

#include "burstdn/align/sift.h"
#include "burstdn/base/parallel.h"

/* Needs each used frame's features. A frame whose matches are too few gets none, and no motion. */
MUST_USE Status match_burst(Burst *burst, const Workers *workers, Error *error);

/* Matches one frame alone, on keypoints of that size, which `reference` has too. Sets its matches and its
 * motion. */
MUST_USE Status match_frame(Frame *frame, const Features *reference, const Pyramid *pyramid, SiftSize size,
                            Arena *scratch, Error *error);
