/* Brings all frames to the reference's exposure, and to one even light. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Sets the exposure, tone and light of each used, registered frame. `keep_highlights` lets darker frames'
 * values pass the reference's white. */
MUST_USE Status equalise_burst(Burst *burst, bool keep_highlights, const Workers *workers, Error *error);
