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

/* A keypoint with its size and direction, in the picture's samples. */
typedef struct {
    Point at, slope; /* the unit vector of its gradient */
    double scale;
    uint8_t descriptor[DESCRIPTOR_SIZE];
} Keypoint;

typedef struct {
    Keypoint *at;
    int count, room;
} Keypoints;

/* Adds the strongest, once for each direction that they have. */
MUST_USE Status sift_keypoints(Keypoints *keypoints, Plane picture, Arena *scratch, Error *error);
