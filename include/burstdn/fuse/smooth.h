/* The hybrid's second half: removes the noise that the merge has left. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"

MUST_USE Status smooth_fused(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                             const Workers *workers, Error *error);
