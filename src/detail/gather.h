/* Visits each frame once, and collects on the lattice how its samples differ from the estimate. */
#pragma once

#include "sampling.h"

/* A sample is shared among the four nodes around it. */
typedef struct {
    Planes sums[NODE_SUMS]; /* by colour and node */
    Plane scatter;          /* by pixel: the sum of the squares of weight times misfit */
} Gathered;

/* `estimate` holds the lattice of each colour, one below the other. The result lives in the scratch. */
MUST_USE Status gather_samples(Gathered *gathered, Plane estimate, const Sampling *sampling,
                               const Parcel *parcel);
