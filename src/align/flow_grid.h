/* The blocks of one level, while their local motion is sought. */
#pragma once

#include "spot.h"

#include "burstdn/base/numeric.h"

/* A block's information about its shift is curvature / cost times this. */
static const float INDEPENDENT_SAMPLES = 60;

static const float PROVEN_COST = 0.3F; /* of a block's energy: a lower cost proves a match */

typedef struct {
    Shift shift, compared_at;
    Spot spot; /* at `compared_at` */
    float still_cost, gain;
    float sensor_cost; /* where the block lies on the sensor; 0 until it is needed */
    bool free;         /* else held at no shift */
} FlowNode;

typedef struct {
    LevelPair pair;
    int columns, rows;
    FlowNode *nodes;
    float *values; /* one for each node */
    float typical_cost, noise_cost;
    const Pyramid *reference;
    bool action;
} FlowGrid;

static inline Rect nodes_around(const FlowGrid *grid, int index, int reach) {
    return rect_intersect(rect_grow((Rect){index % grid->columns, index / grid->columns, 1, 1}, reach),
                          (Rect){0, 0, grid->columns, grid->rows});
}

static inline int node_index(const FlowGrid *grid, Rect nodes, int k) {
    return (nodes.y + k / nodes.width) * grid->columns + nodes.x + k % nodes.width;
}

/* Blocks at the far edges are moved inside. */
static inline Position node_block(const FlowGrid *grid, int index) {
    return (Position){min_int(index % grid->columns * BLOCK, grid->pair.reference.width - BLOCK),
                      min_int(index / grid->columns * BLOCK, grid->pair.reference.height - BLOCK)};
}
