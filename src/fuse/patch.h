/* Blends in NL-means where few frames agree, as the 2010 paper does. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"

MUST_USE Status patch_few_frames(Fused *fused, const Burst *burst, const NoiseModel *noise,
                                 FuseOptions options, const Workers *workers, Error *error);
