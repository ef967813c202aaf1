/* A second opinion on a mirror, from the pixels between its keypoints. A row of windows, or any straight
 * edge, has twins about many axes; only about a true one do the two sides agree throughout. */
#pragma once

#include "mirror.h"

#include "burstdn/base/view.h"

/* The picture, softened so that a mirror which is a little off still finds agreement. */
typedef struct {
    Plane plane;
    double scale; /* of the original's samples in one of these */
} Softened;

/* It lives in `arena`. */
MUST_USE Status soften_picture(Softened *softened, Plane grey, Arena *arena);

/* Sums over places on the two sides, of their unit gradients' parts away from the axis (x) and along it (y).
 */
typedef struct {
    Point products, squares;
} MirrorAgreement;

/* Adds a point of the frontal view and its mirror image, if both are in the picture. */
void mirror_compare(MirrorAgreement *sums, const Mirror *mirror, double along, double aside,
                    const Softened *picture);

/* A stretch of the axis, and the half width of the band along it, in the frontal view. */
typedef struct {
    double start, end, reach;
} MirrorBand;

/* The correlation of the two sides' gradients: 1 if they are mirror images, about 0 if unrelated. */
double mirror_likeness(const Mirror *mirror, MirrorBand band, const Softened *picture);
