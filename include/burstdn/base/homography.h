/* Plane projective maps. Pixel centres lie at integers. */
#pragma once

#include <stdbool.h>

typedef struct {
    double x, y;
} Point;

typedef struct {
    double m[9]; /* row-major */
} Homography;

extern const Homography HOMOGRAPHY_IDENTITY;

static inline Point homography_apply(const Homography *h, Point p) {
    const double scale = 1 / (h->m[6] * p.x + h->m[7] * p.y + h->m[8]);
    return (Point){(h->m[0] * p.x + h->m[1] * p.y + h->m[2]) * scale,
                   (h->m[3] * p.x + h->m[4] * p.y + h->m[5]) * scale};
}

/* `inner` first, then `outer`; scaled so that the last element is 1. */
Homography homography_compose(const Homography *outer, const Homography *inner);
Homography homography_invert(const Homography *h);
Homography homography_shift(double x, double y);
bool homography_is_identity(const Homography *h);

/* The same map between pictures enlarged by `factor`. */
Homography homography_rescale(const Homography *h, double factor);

/* Least squares over four or more pairs. False if they are degenerate. */
bool homography_fit(Homography *h, const Point *from, const Point *to, int count);

/* Whether a camera could have moved so: no mirroring, folding or change of scale beyond two. */
bool homography_plausible(const Homography *h, int width, int height);

/* The largest distance between the two images of a picture's corners. */
double homography_distance(const Homography *a, const Homography *b, int width, int height);

/* False if the matrix is singular. */
bool invert_3x3(double out[9], const double in[9]);
void multiply_3x3(double out[9], const double left[9], const double right[9]);
