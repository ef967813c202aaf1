/* What a merge is asked, and what it makes. */
#pragma once

#include "burstdn/core/canvas.h"
#include "burstdn/noise/noise.h"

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
    Canvas canvas;
    Planes picture;
    Plane frames; /* by cell: how many frames it received */
    float mean_frames;
    /* By cell, for the hybrid's smoothing: the variance that each kind of frame has left in each plane. */
    Planes variances[NOISE_KINDS];
    Arena memory, planes_memory[MOST_PLANES];
} Fused;

void fused_free(Fused *fused);
