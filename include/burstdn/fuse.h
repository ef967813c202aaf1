/* Makes one picture of a registered burst. */
#pragma once

#include "burstdn/noise.h"

typedef enum {
    METHOD_HYBRID,
    METHOD_CLASSIC,
    METHOD_AVERAGE,
    METHOD_NLMEANS,
    METHOD_VBM3D,
    METHOD_COUNT
} Method;

/* The two improvements of the NL-means paper's section 6; they may be combined. */
enum { NLMEANS_SLIDING = 1, NLMEANS_CORRECTED = 2 };

enum { VBM3D_MOST_FRAMES = 16 };

typedef struct {
    Method method;
    float smooth;
    int nlmeans_variant;
} FuseOptions;

typedef struct {
    Planes picture;
    Plane frames; /* by cell: how many frames it received */
    float mean_frames;
    /* By cell, for the hybrid's finish: the variance that each kind of frame has left in each plane. */
    Planes variances[NOISE_KINDS];
    Arena memory, planes_memory[MOST_PLANES];
} Fused;

FuseOptions fuse_defaults(void);
const char *method_name(Method method);

/* Drops the frames, farthest from the reference in time, that the method has no room for. */
void fuse_limit_frames(Burst *burst, Method method);

/* `fused` starts as zero; free it even on failure. */
MUST_USE Status fuse_merge(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                           const Workers *workers, Error *error);

/* The hybrid's second half: removes the noise that the merge has left. */
MUST_USE Status fuse_finish(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                            const Workers *workers, Error *error);

void fused_free(Fused *fused);
