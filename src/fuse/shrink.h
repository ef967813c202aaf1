/* Sliding DCT shrinkage, a threshold and then a Wiener gain, at three scales. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/fuse/fused.h"

/* Replaces one plane of the fused picture. `strength` scales the noise's deviation. */
MUST_USE Status shrink_plane(Fused *fused, int plane, const NoiseModel *noise, float strength,
                             const Workers *workers, Error *error);
