/* A mirror symmetry seen in perspective, and the pairs of keypoints that speak for one (Tang, Tepper and
 * Sapiro, "Reflective symmetry detection by rectifying randomized correspondences", sections 2.1 and 2.2). */
#pragma once

#include "burstdn/geometry/straightness.h"

typedef struct {
    Point at;
    Point slope; /* the unit vector of its gradient */
    double scale;
} TwinEnd;

/* Each end looks like the other's mirror image. */
typedef struct {
    float unlikeness; /* the distance between their descriptors */
    TwinEnd ends[2];
} Twin;

typedef struct {
    Twin *at;
    int count;
} Twins;

/* A point v along the axis and u to its right lies at (u, v - shear * u) / (1 + perspective * u) in the
 * frontal view. That is the paper's H: it sends the point where the twins' lines meet to infinity, at a right
 * angle to the axis. Of all that do, it is the one that leaves the axis itself alone. */
typedef struct {
    Line axis;
    double shear, perspective;
} Mirror;

double twin_span(const Twin *twin);

/* False if the two cannot belong to one symmetry. */
bool mirror_of_seeds(Mirror *mirror, const Twin *first, const Twin *second);

/* Whether the twin's places, scales and gradients are mirrored. It may miss by up to `most_miss` samples. */
bool mirror_explains(const Mirror *mirror, const Twin *twin, double most_miss);

/* Where the picture has a point of the frontal view. */
Point mirror_place(const Mirror *mirror, double along, double aside);

/* Where the twin's line crosses the axis, from the axis's middle. */
double mirror_station(const Mirror *mirror, const Twin *twin);

/* Improves the mirror by least squares. */
MUST_USE Status mirror_fit(Mirror *mirror, Twins twins, double diagonal, Arena *scratch);

/* To the frontal view in which the axis stands upright, nearest to how it lies. Its middle stays in place. */
Homography mirror_rectifier(const Mirror *mirror);
