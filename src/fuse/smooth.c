#include "burstdn/fuse/smooth.h"

#include "patch.h"
#include "shrink.h"

Status smooth_fused(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                    const Workers *workers, Error *error) {
    if (options.smooth == 0)
        return patch_few_frames(fused, burst, noise, options, workers, error);
    const Workers quiet = {.threads = workers->threads};
    for (int p = 0; p < fused->picture.count; p++)
        TRY(shrink_plane(fused, p, noise, options, p ? &quiet : workers, error));
    return OK;
}
