/* Gives every used frame its motion, and drops those of another scene. */
#pragma once

#include "burstdn/burst.h"

typedef struct {
    bool local_motion;
    bool choose_reference; /* else burst->reference stays */
} Registration;

/* Needs each frame's features and sharpness. */
MUST_USE Status register_burst(Burst *burst, Registration options, const Workers *workers, Error *error);
