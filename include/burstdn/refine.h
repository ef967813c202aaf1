/* Finds a frame's homography on the pixels, from whichever start proves best. */
#pragma once

#include "burstdn/spot.h"

/* The reference's pyramid and its well-textured blocks, spread over each level. */
typedef struct {
    Pyramid pyramid;
    Photosite *spots[MOST_LEVELS];
    int spot_counts[MOST_LEVELS];
} Landmarks;

/* The spots live in `arena`. */
MUST_USE Status landmarks_find(Landmarks *landmarks, const Pyramid *pyramid, Arena *arena);

/* `matched` is the homography from keypoints, or NULL. Where the pictures say little the result has fewer
 * free parameters, down to no motion. */
MUST_USE Status refine_homography(Homography *result, const Landmarks *landmarks, const Pyramid *frame,
                                  const Homography *matched, Arena *scratch);

/* Whether the frame, so registered, shows the reference's scene. Two featureless pictures do. It is
 * judged on the level of at least `samples`: more of them tell pages of one book apart, but bear less parallax. */
bool refine_same_scene(const Landmarks *landmarks, const Pyramid *frame, const Homography *homography, int samples);
