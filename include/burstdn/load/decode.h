/* From a list of frames to their pixels. */
#pragma once

#include "burstdn/load/survey.h"

/* Decodes each used frame into the burst's store, and drops copies and what cannot be read. `inspect` is run
 * on each frame by the thread that decoded it, while its pixels are still in the cache. */
MUST_USE Status decode_frames(Burst *burst, const Survey *survey, size_t store_allowance, Task inspect,
                              const void *inspector, const Workers *workers, Error *error);
