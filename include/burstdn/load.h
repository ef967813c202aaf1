/* From paths to decoded frames. */
#pragma once

#include "burstdn/run.h"

/* Lists the frames and reads their headers. Clutter, earlier results and the unwanted half of RAW+JPEG pairs
 * are passed over; frames that cannot be read are listed as dropped. */
MUST_USE Status survey_inputs(Run *run, Error *error);

/* Drops the frames that are not of the reference's kind and size, or, if it is not named, of the commonest.
 */
MUST_USE Status survey_settle_format(Run *run, Error *error);

/* Whether two frames could be merged. */
bool formats_agree(const Format *a, const Format *b);

/* Divides the memory budget: sets the store's allowance, and lowers the number of threads if it must. */
MUST_USE Status budget_plan(Run *run, FileKind output, Error *error);

/* Decodes each frame into the store and, while it is at hand, finds its sharpness and keypoints. */
MUST_USE Status load_frames(Run *run, Error *error);
