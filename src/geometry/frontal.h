/* The frontal view of a flat subject, from the two directions of its straight edges. */
#pragma once

#include "crop.h"

#include "burstdn/geometry/camera.h"
#include "burstdn/geometry/overview.h"

enum { FRONTAL_SAMPLES = 2200000 };

typedef struct {
    Subject subject;     /* marked by the corners where its edges meet */
    const char *refusal; /* why there is no view, or NULL */
} Frontal;

/* The subject lives in `arena`. */
MUST_USE Status frontal_find(Frontal *frontal, const Overview *overview, const Camera *camera, Arena *arena);
