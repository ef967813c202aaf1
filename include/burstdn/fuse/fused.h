/* What a merge is asked, and what it makes. */
#pragma once

#include "burstdn/core/canvas.h"
#include "burstdn/fuse/ledger.h"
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

static const float DEFAULT_GRAIN = 0.2F;

typedef enum { MOVERS_KEEP, MOVERS_REMOVE } Movers;

typedef struct {
    Method method;
    Movers movers;
    float smooth, grain;
    int nlmeans_variant;
    bool keep_ledger; /* the hybrid and the average can */
} FuseOptions;

typedef struct {
    Canvas canvas;
    Planes picture;
    Plane frames; /* by cell: how many frames it received */
    float mean_frames;
    Plane noise_left;   /* by cell: the variance that the merge has left, over the reference's */
    float stops_gained; /* by the merge, at the average pixel: each halves the variance */
    /* By cell, for the hybrid's smoothing: the variance that each kind of frame has left in each plane. */
    Planes variances[NOISE_KINDS];
    Ledger ledger;
    Arena memory, planes_memory[MOST_PLANES];
} Fused;

void fused_free(Fused *fused);
