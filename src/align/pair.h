/* Registers one frame to another, and judges whether that has worked. */
#pragma once

#include "burstdn/align/refine.h"

typedef struct {
    const Landmarks *landmarks;
    Pyramid *pyramid; /* the frame's; its light may be changed */
    Frame *frame;
    Arena *scratch;
    bool cautious; /* no local motion is looked for far away */
} FramePair;

typedef struct {
    Misfit misfit;
    bool proven; /* else nothing tells against the motion, but little speaks for it */
    bool blind;  /* nothing at all does */
    bool busy;   /* much of the picture does not follow it */
} Verdict;

/* Sets the frame's homography, starting from the one that it has if that came from matches. */
MUST_USE Status pair_fit(const FramePair *pair);

Verdict pair_judge(const FramePair *pair);

/* Both of those, from new keypoints: for pyramids that have been changed since the frames were matched. */
MUST_USE Status pair_match_and_fit(Verdict *verdict, const FramePair *pair, Error *error);

/* Adds local motion if asked, and sets the frame's misfit and the detail that it shares. */
MUST_USE Status pair_finish(const FramePair *pair, Verdict verdict, bool local_motion, Error *error);
