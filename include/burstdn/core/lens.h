/* A lens's distortion: where the sensor shows each point of the "ideal" picture, which a pinhole would give.
 * Both are in pixels of the frame, and they agree in place and scale at the distortion's centre. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/homography.h"
#include "burstdn/base/view.h"

enum { RADIAL_TERMS = 4 };

/* Brown's model. With p = (x, y) measured from the centre in half diagonals, and s = x^2 + y^2, the sensor
 * has p (1 + k1 s + k2 s^2 + k3 s^3 + k4 s^4) + 2 (t . p) p + s t. */
typedef struct {
    int width, height;
    Point centre;
    double radial[RADIAL_TERMS]; /* k; a barrel's first is negative */
    Point tangential;            /* t */
    double unit, reach;          /* from lens_prepare: the half diagonal, and the s of the furthest corner */
} Lens;

/* Completes a lens whose size and terms are set. False if no lens could have them: they fold the picture. */
bool lens_prepare(Lens *lens);

/* From the ideal picture to the sensor, and back. A NULL lens has no distortion. */
Point lens_distort(const Lens *lens, Point ideal);
Point lens_undistort(const Lens *lens, Point seen);

/* The same lens for pictures with one sample for every `scale` pixels. Returns `room`, or NULL for no lens.
 */
const Lens *lens_reduced(Lens *room, const Lens *lens, int scale);

/* Turns a whole frame, with one sample for every `scale` pixels, into its ideal picture. */
MUST_USE Status lens_undistort_plane(const Lens *lens, Plane plane, int scale, Arena *scratch);
