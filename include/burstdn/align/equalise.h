/* Midway equalisation on the overlap, carried on to the reference's own exposure. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Sets the tone of each used, registered frame. */
MUST_USE Status equalise_burst(Burst *burst, const Workers *workers, Error *error);
