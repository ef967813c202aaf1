/* Keeps of the corrections what stands out of their noise. */
#pragma once

#include "solve.h"

/* Maps of the sieve's own cells, which are 2 pixels wide. */
enum { SIEVE_CELLS = PARCEL_SIDE / 2 };

/* Adds that to the estimate's lattices, as far as `trust` (by the merge's cell, with margins) allows, and
 * sets `kept` to the largest share that was kept of any band. The corrections are used up. */
MUST_USE Status sieve_corrections(const Planes *estimate, Plane kept, const Solution *solution, Plane scatter,
                                  Plane trust, const Sampling *sampling, const Parcel *parcel);
