/* Hides from registration what is fixed to the sensor, which would hold every frame where it lies. This
 * changes no frame: the marks are measured properly once the motion is known. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* If there are marks that matter, gives them to the frames. They live in `arena`. */
MUST_USE Status still_marks_find(Burst *burst, bool *found, Arena *arena, const Workers *workers,
                                 Error *error);
