/* Makes one picture of a registered burst. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"

FuseOptions fuse_defaults(void);
const char *method_name(Method method);

/* Drops the frames, farthest from the reference in time, that the method has no room for. */
void fuse_limit_frames(Burst *burst, Method method);

/* `fused` starts as zero; free it even on failure. */
MUST_USE Status fuse_merge(Fused *fused, const Burst *burst, const Canvas *canvas, const NoiseModel *noise,
                           FuseOptions options, const Workers *workers, Error *error);
