/* Sliding DCT shrinkage, a threshold and then a Wiener gain, at three scales. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/fuse/fused.h"

/* Replaces one plane of the fused picture.  */
MUST_USE Status shrink_plane(Fused *fused, int plane, const NoiseModel *noise, FuseOptions options,
                             const Workers *workers, Error *error);
