/* Tells marks by their shapes, in frames that are not yet registered: lines, points and an even speckle.
 * Only what does not change is taken. If that is part of a scene on a tripod, it is missing from all frames
 * alike, and they still show no motion. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

typedef struct {
    Plane mean;   /* of the frames */
    Plane change; /* the early ones less the late, with as much noise as the mean */
} Stillness;

/* Takes the marks out of the mean. */
MUST_USE Status mark_shapes_remove(const Stillness *stillness, Arena *scratch);
