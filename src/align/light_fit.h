/* Bands from flickering lamps, and smooth changes of light. */
#pragma once

#include "overlap.h"

#include "burstdn/base/parallel.h"

/* Whether, after its tone, the frame is brighter than the reference in some parts and darker in others. */
bool light_is_uneven(const Cells *reference, const Cells *cells, const Tone *tone);

/* Gives every used frame, the reference too, the light that takes it to the mean of all. Needs their tones.
 */
MUST_USE Status light_fit_burst(Burst *burst, const Workers *workers, Error *error);
