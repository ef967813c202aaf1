/* SIFT keypoints by VLFeat, and matches between two sets. */
#pragma once

#include "burstdn/align/pyramid.h"

typedef enum { SIFT_SMALL, SIFT_LARGE } SiftSize;

/* Call once before any thread starts. */
MUST_USE Status sift_prepare(Error *error);

/* The features live in `keep`. */
MUST_USE Status sift_detect(Features *features, const Pyramid *pyramid, SiftSize size, Arena *keep,
                            Arena *scratch, Error *error);

/* For each feature of the reference, the index of its match in the frame, or -1. */
void sift_match(int *partners, const Features *reference, const Features *frame);
