/* Gives every used frame its motion, and drops those of another scene. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Starts from the matches, and marks the frames of another scene. It may be repeated with another reference.
 */
MUST_USE Status register_burst(Burst *burst, bool local_motion, const Workers *workers, Error *error);

/* Once the reference is final: drops the marked frames. */
void register_settle(Burst *burst);
