/* A first homography for each frame, from keypoints. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Needs each used frame's features. A frame whose matches are too few gets none, and no motion. */
MUST_USE Status match_burst(Burst *burst, const Workers *workers, Error *error);
