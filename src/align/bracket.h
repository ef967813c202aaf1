/* Registers frames of another exposure than the reference's. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* The other used frames must be registered already. Reorders `frames`. */
MUST_USE Status bracket_register(Burst *burst, int *frames, int count, bool local_motion,
                                 const Workers *workers, Error *error);
