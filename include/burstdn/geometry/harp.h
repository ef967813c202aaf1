/* Measures a lens from pictures of straight lines, best the strings of a calibration harp. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/base/warnings.h"
#include "burstdn/geometry/lens_profile.h"
#include "burstdn/geometry/straightness.h"
#include "burstdn/io/scan.h"

typedef struct {
    LensProfile profile;
    Traces seen, ideal; /* the lines in pixels, as shot and once undistorted */
    Straightness before, after;
    bool two_directions; /* without them the fit is not to be trusted */
    Warnings warnings;
} LensMeasurement;

static const char HARP_ADVICE[] = "photograph taut, dark strings across the whole frame before a lit sheet, "
                                  "upright, level and on both diagonals";

/* The pictures must be of one size. The lines live in `arena`. */
MUST_USE Status harp_measure(LensMeasurement *measurement, const Paths *pictures, const Workers *workers,
                             Arena *arena, Error *error);
