/* Registers a frame by its stars, and the ground under them by its own motion. */
#pragma once

#include "pair.h"
#include "stars.h"

typedef struct {
    Stars stars;
    Landmarks landmarks; /* without the sky's glow; only if it is starry */
} Sky;

/* All lives in `arena`. */
MUST_USE Status sky_survey(Sky *sky, const Pyramid *reference, Arena *arena);

/* If the stars match, the frame is registered and its pyramid changed. */
MUST_USE Status sky_register(bool *matched, const Sky *sky, const FramePair *pair, bool local_motion,
                             Error *error);
