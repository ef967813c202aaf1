/* A whole frame at a size that suits a search for lines or symmetry. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

typedef struct {
    Plane grey;      /* as the eye would see it, stretched so that its bright parts are near 1 */
    Planes channels; /* no planes unless they were asked for */
    int scale;       /* pixels of the frame in a sample, each way */
} Overview;

typedef struct {
    int most_samples;
    bool in_colour;
} OverviewSize;

/* Of the reference, undistorted if the burst has a lens. It lives in `arena`. */
MUST_USE Status overview_of_reference(Overview *overview, const Burst *burst, OverviewSize size, Arena *arena,
                                      Error *error);

/* The message names the file. */
MUST_USE Status overview_of_file(Overview *overview, const char *path, OverviewSize size, Arena *arena,
                                 Error *error);

/* From its samples to the frame's pixels. */
Homography overview_to_frame(const Overview *overview);

/* Another view of the grey plane, at a third of its size or more. */
void overview_resample(Plane view, Plane grey, const Homography *to_picture);
