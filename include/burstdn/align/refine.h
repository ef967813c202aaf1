/* Finds a frame's homography on the pixels, from whichever start proves best. */
#pragma once

#include "burstdn/align/pyramid.h"

/* The reference's pyramid and its well-textured blocks, spread over each level. */
typedef struct {
    Pyramid pyramid;
    Position *spots[MOST_LEVELS];
    int spot_counts[MOST_LEVELS];
} Landmarks;

/* The spots live in `arena`. */
MUST_USE Status landmarks_find(Landmarks *landmarks, const Pyramid *pyramid, Arena *arena);

/* Forgets the spots within that share of the longer side from an edge. */
void landmarks_keep_within(Landmarks *landmarks, float border);

/* `matched` is the homography from keypoints, or NULL. Where the pictures say little the result has fewer
 * free parameters, down to no motion. */
MUST_USE Status refine_homography(Homography *result, const Landmarks *landmarks, const Pyramid *frame,
                                  const Homography *matched, Arena *scratch);
