/* The error of a result that has no clean answer, told by frames that were left out of it. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/synth/compare.h"

/* The burst's reference is the result; its other frames are registered and equalised. The SSIM is NAN. Fails
 * if the frames are too few or too noisy to tell. */
MUST_USE Status left_out_score(Comparison *score, const Burst *burst, const Workers *workers, Error *error);
