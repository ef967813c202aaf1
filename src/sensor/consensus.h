/* What several planes agree on, sample by sample, whatever a quarter of them say. */
#pragma once

#include "burstdn/base/view.h"

typedef struct {
    Plane value;
    Plane error; /* the value's standard error; no data for a single plane */
} Consensus;

/* The planes are of one size. They are spoilt, and the first two become the result. */
Consensus consensus_in_place(const Plane *planes, int count);

static const float SIZE_PER_DEVIATION = 0.6745F; /* the median size of a normal variable */

/* The median size of the samples, from a few hundred of them. */
float plane_typical_size(Plane plane);

/* About their own mean; never 0. */
float values_variance(const float *values, int count);
