/* Brings all frames to the reference's exposure, and to one even light. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Sets the exposure, tone and light of each used, registered frame. */
MUST_USE Status equalise_burst(Burst *burst, const Workers *workers, Error *error);
