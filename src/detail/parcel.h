/* The unit of reconstruction: one square of the merge's canvas, and its lattice of nodes. Nodes lie half a
 * pixel apart, and node (0, 0) on the centre of the first pixel. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"

enum {
    PARCEL_SIDE = 128,
    PARCEL_MARGIN = 8, /* which it does not yield */
    PARCEL_CELLS = PARCEL_SIDE / CELL,
    PARCEL_BLOCKS = PARCEL_SIDE / BLOCK,
    NODES = 2 * PARCEL_SIDE,
};

typedef struct {
    const Burst *burst;
    const Fused *merged;
    const NoiseModel *noise;
    Rect region; /* on the grid of the merge's blocks, so that local motion is the same */
    /* The planes for which samples are gathered: a mosaic's three balanced channels, else brightness alone.
     */
    int colours;
    Arena *scratch;
    Error *error;
} Parcel;

/* A plane of nodes for each colour, in the scratch. Not initialised, but for a margin of one, which is zero.
 */
Planes lattices_new(const Parcel *parcel);

/* `rows` such rows, all zero. */
Plane node_rows_new(int rows, Arena *scratch);
