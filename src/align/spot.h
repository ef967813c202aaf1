/* Compares one block of the reference with where it lies in a frame. */
#pragma once

#include "gradients.h"

#include "burstdn/align/pyramid.h"

enum { BLOCK_SLACK = 6 }; /* samples by which a moving block may leave the frame */

/* A block's cost under noise alone, over that noise's gradient energy. */
static const float COST_PER_NOISE = 3;

/* Sums over the block, each with the block's mean taken off. */
typedef struct {
    bool valid;       /* the block lies in the frame */
    bool blank;       /* the reference is blown or black all over it */
    float cost;       /* of squared differences */
    float energy;     /* of squares of both pictures: the cost if they were unrelated */
    Shift slope;      /* half the cost's gradient by a shift of the block */
    Tensor curvature; /* half its second derivative, from the reference alone: noise inflates it */
    Tensor shared;    /* the same from both pictures: unbiased, but not always positive */
} Spot;

/* One level of two pyramids. */
typedef struct {
    Plane reference, frame;
    float gain;            /* brings the frame to the reference's exposure */
    Homography homography; /* in samples of this level */
} LevelPair;

LevelPair level_pair(const Pyramid *reference, const Pyramid *frame, int level, const Homography *homography);

/* The block at (x, y), moved by `shift` before the homography. It may leave the frame by `slack` samples. */
Spot spot_compare(const LevelPair *pair, int x, int y, Shift shift, int slack);
