/* Finds a raw burst's hot and dead photosites. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Needs registered frames: what stays on one photosite while the scene moves is not a light. */
MUST_USE Status defects_find(Burst *burst, const Workers *workers, Error *error);
