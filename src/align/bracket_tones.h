/* Exposures and tones for frames far apart in exposure. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Sets every used frame's exposure, and replaces the tones that a cubic cannot give. With `keep_highlights`
 * it raises the burst's top, and brings developed frames to sRGB's curve, which goes on past white. */
MUST_USE Status bracket_fit_tones(Burst *burst, bool keep_highlights, const Workers *workers, Error *error);
