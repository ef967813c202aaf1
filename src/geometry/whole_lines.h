/* The long, gently bent edges that a lens makes of straight things, without their noise. */
#pragma once

#include "burstdn/base/view.h"
#include "burstdn/geometry/straightness.h"

/* Each line is smoothed and subsampled, in the picture's samples. They live in `keep`. */
MUST_USE Status whole_lines_find(Traces *lines, Plane grey, Arena *keep);
