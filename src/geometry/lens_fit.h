/* Finds the distortion that makes lines straightest: the plumb-line method. */
#pragma once

#include "burstdn/core/lens.h"
#include "burstdn/geometry/straightness.h"

/* `lens` comes with its size. Lines that no lens straightens along with the rest are taken out of `lines`. */
MUST_USE Status lens_fit(Lens *lens, Traces *lines, Arena *scratch);

/* The lines as a pinhole would have shown them. They live in `arena`. */
MUST_USE Status lines_undistort(Traces *ideal, Traces seen, const Lens *lens, Arena *arena);
