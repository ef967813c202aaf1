/* Plane projective maps. Pixel centres lie at integers. */
#pragma once

#include <stdbool.h>

typedef struct {
    double x, y;
} Point;

static inline Point point_minus(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y};
}

/* from + times * step */
static inline Point point_along(Point from, Point step, double times) {
    return (Point){from.x + times * step.x, from.y + times * step.y};
}

static inline Point point_between(Point a, Point b) {
    return (Point){(a.x + b.x) / 2, (a.y + b.y) / 2};
}

static inline double point_dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y;
}

/* For a unit vector `a`, how far `b` lies to its right, y being down. */
static inline double point_cross(Point a, Point b) {
    return a.x * b.y - a.y * b.x;
}

double point_distance(Point a, Point b);

/* Of length 1, or 0 if the vector is. */
Point point_unit(Point vector);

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
