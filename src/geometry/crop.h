/* Chooses the rectangle of a straightened view that becomes the result. */
#pragma once

#include "burstdn/core/burst.h"

/* A straightened result has at most this many times a frame's pixels, so that memory can be planned first. */
static const double MOST_GROWTH = 1.5;

/* A view of the reference's ideal picture, and the points of that picture which mark the subject. */
typedef struct {
    Homography to_view;
    Point *points;
    float *weights;
    int count;
} Subject;

/* The reference covers all of the canvas. It holds as much of the subject as can be, then a margin around it,
 * then all else that fits. `kept` is the share of the subject's weight in it, and 0 if too little would be
 * left. */
MUST_USE Status crop_to_subject(Canvas *canvas, double *kept, const Subject *subject, const Burst *burst,
                                Arena *scratch);
