/* The correction to the estimate that explains the gathered misfits. */
#pragma once

#include "gather.h"

typedef struct {
    Planes corrections; /* by colour and node */
    Plane explained;    /* by cell: the part of weight times misfit squared that they remove, at a pixel */
    Plane curvature;    /* of the estimate's green or brightness, by node */
} Solution;

/* The solution lives in the scratch. */
MUST_USE Status solve_corrections(Solution *solution, const Planes *estimate, const Gathered *gathered,
                                  const Sampling *sampling, const Parcel *parcel);
