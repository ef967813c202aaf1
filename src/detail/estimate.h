/* The merge over a parcel, with all colours at every pixel: what stays where the frames add nothing. */
#pragma once

#include "sampling.h"

enum { ESTIMATE_MARGIN = MOST_TAPS / 2 };

/* A mosaic's balanced channels, else the working planes. They have that margin, and live in the scratch. */
MUST_USE Status estimate_parcel(Planes *estimate, const Sampling *sampling, const Parcel *parcel);
