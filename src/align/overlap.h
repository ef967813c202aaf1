/* Small means of a frame, at the same places of the scene in every frame. */
#pragma once

#include "burstdn/core/burst.h"

enum {
    OVERLAP_REGIONS = 256,
    CELLS_PER_REGION = 16, /* those of one region follow each other */
    MOST_OVERLAP_CELLS = OVERLAP_REGIONS * CELLS_PER_REGION,
};

typedef enum { OF_PLANES, OF_CHANNELS } CellKind;

typedef struct {
    int count;
    float means[MOST_PLANES][MOST_OVERLAP_CELLS];
    bool usable[MOST_OVERLAP_CELLS]; /* the frame covers the cell, and has not blown it */
} Cells;

/* With whatever light and tone the frame has so far. The cells live in `arena`. */
MUST_USE Status overlap_measure(Cells **cells, const Burst *burst, int frame, CellKind kind, Arena *arena,
                                Error *error);
