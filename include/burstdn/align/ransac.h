/* Joint RANSAC: one set of reference points, and a homography for each frame. */
#pragma once

#include "burstdn/core/burst.h"

typedef struct {
    const Features *features;
    const int *partners;   /* from sift_match */
    Homography homography; /* out: reference to frame */
    int inliers;           /* out: 0 if no homography was found */
} Pairing;

MUST_USE Status ransac_joint(Pairing *pairings, int count, const Features *reference, const Format *format,
                             Arena *scratch);
