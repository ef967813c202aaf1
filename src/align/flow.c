/* Coarse to fine on a grid of blocks. Each level inherits shifts, tries its neighbours' where its own fit
 * badly, takes regularised Newton steps, and keeps only what clearly beats no shift at all. */
#include "flow.h"

#include "flow_gain.h"
#include "shift_search.h"

enum {
    TOP_SAMPLES = 30000, /* size of the first level, on which fast objects are searched for */
    NEWTON_STEPS = 3,
    ACTION_STEPS = 7,
    SWEEPS = 8,
};

static const float SUSPECT_COST = 3; /* times the median: the block may belong to another motion */

/* Neighbours are expected to differ by this many samples; far larger differences are edges of objects. */
static const float EXPECTED_STEP = 0.2F, EDGE_STEP = 0.6F;

/* A candidate shift is adopted below this share of the present cost. The further it was fetched from, the
 * more candidates were tried, and the more easily one wins by chance. */
static const float INHERITED_SHARE = 1.25F, PARENT_SHARE = 0.7F, NEIGHBOUR_SHARE = 0.75F,
                   SEARCHED_SHARE = 0.4F;

/* Below this share of a block's energy, no search can better its cost. */
static const float SETTLED_COST = 0.05F;

static const float UNRELATED_COST = 0.15F; /* above this share, a better match is worth looking for */

static const float SAME_SHIFT_SQUARED = 0.5F; /* shifts this near lead to the same minimum */
static const float STEP_DAMPING = 0.5F;       /* keeps a step within the reach of the gradient */
static const float LEAST_MOVE = 0.04F;        /* samples; less does not change a block's cost */

static float distance_squared(Shift a, Shift b) {
    return square(a.x - b.x) + square(a.y - b.y);
}

static bool is_zero(Shift shift) {
    return shift.x == 0 && shift.y == 0;
}

static Spot compare(const FlowGrid *grid, int index, Shift shift) {
    const Position at = node_block(grid, index);
    return spot_compare(&grid->pair, at.x, at.y, shift, BLOCK_SLACK);
}

/* Adopts the shift if its cost is below `share` of the present one. */
static void try_shift(const FlowGrid *grid, int index, Shift shift, float share) {
    FlowNode *node = &grid->nodes[index];
    const Spot spot = compare(grid, index, shift);
    if (spot.valid && (!node->spot.valid || spot.cost < share * node->spot.cost)) {
        node->spot = spot;
        node->shift = node->compared_at = shift;
    }
}

static Shift doubled(Shift shift) {
    return (Shift){2 * shift.x, 2 * shift.y};
}

/* `coarser` is in samples of the level above, or has no shifts. */
static void inherit(const FlowGrid *grid, int index, const Flow *coarser) {
    FlowNode *node = &grid->nodes[index];
    *node = (FlowNode){.spot = compare(grid, index, (Shift){0, 0})};
    node->still_cost = node->spot.valid ? node->spot.cost : 0;
    if (!coarser->shifts)
        return;
    const int column = index % grid->columns, row = index / grid->columns;
    const Point centre = {(column + 0.5) * BLOCK / 2 - 0.5, (row + 0.5) * BLOCK / 2 - 0.5};
    const Shift inherited = doubled(flow_at(coarser, centre, centre));
    if (!is_zero(inherited))
        try_shift(grid, index, inherited, INHERITED_SHARE);
    if (!node->spot.valid)
        node->shift = inherited;
    for (int k = 0; k < 4; k++) {
        const int x = clamp_int((column - 1 + 2 * (k % 2)) / 2, 0, coarser->columns - 1);
        const int y = clamp_int((row - 1 + 2 * (k / 2)) / 2, 0, coarser->rows - 1);
        const Shift parent = doubled(coarser->shifts[y * coarser->columns + x]);
        if (!is_zero(parent) && distance_squared(parent, inherited) > 1 &&
            distance_squared(parent, node->shift) > 1)
            try_shift(grid, index, parent, PARENT_SHARE);
    }
}

static float median_cost(const FlowGrid *grid) {
    int count = 0;
    for (int i = 0; i < grid->columns * grid->rows; i++)
        if (grid->nodes[i].spot.valid)
            grid->values[count++] = grid->nodes[i].spot.cost;
    return median(grid->values, count);
}

static bool is_suspect(const FlowGrid *grid, const FlowNode *node) {
    const Spot *spot = &node->spot;
    if (!spot->valid)
        return false;
    /* Where most of the picture moves, the typical cost is no measure of a fit. */
    const bool unrelated =
        spot->cost > SUSPECT_COST * grid->noise_cost && spot->cost > UNRELATED_COST * spot->energy;
    return spot->cost > SUSPECT_COST * grid->typical_cost || (grid->action && unrelated);
}

/* Looks for the block all over the frame, on the next coarser level. */
static void search(const FlowGrid *grid, int index, const LevelPair *coarse) {
    enum { REACH = 64 };
    const Position at = node_block(grid, index);
    const Position corner = search_patch(coarse, (Position){at.x / 2, at.y / 2}, REACH);
    const Point found = {2 * corner.x + BLOCK / 2.0, 2 * corner.y + BLOCK / 2.0};
    const Homography back = homography_invert(&grid->pair.homography);
    const Point seen = homography_apply(&back, found);
    try_shift(
        grid, index,
        (Shift){(float)(seen.x - (at.x & ~1) - BLOCK / 2.0), (float)(seen.y - (at.y & ~1) - BLOCK / 2.0)},
        SEARCHED_SHARE);
}

static void try_neighbours(const FlowGrid *grid, int index) {
    const Rect around = nodes_around(grid, index, 1);
    Shift tried = {0, 0};
    for (int k = 0; k < around.width * around.height && is_suspect(grid, &grid->nodes[index]); k++) {
        const FlowNode *other = &grid->nodes[node_index(grid, around, k)];
        const bool proven = other->spot.valid && other->spot.cost < PROVEN_COST * other->spot.energy;
        if (proven && !is_zero(other->shift) &&
            distance_squared(other->shift, grid->nodes[index].shift) > SAME_SHIFT_SQUARED &&
            distance_squared(other->shift, tried) > SAME_SHIFT_SQUARED) {
            tried = other->shift;
            try_shift(grid, index, tried, NEIGHBOUR_SHARE);
        }
    }
}

static void propagate(const FlowGrid *grid) {
    const int count = grid->columns * grid->rows;
    for (int i = 0; i < 2 * count; i++)
        try_neighbours(grid, i < count ? i : 2 * count - 1 - i);
}

/* The shift that best satisfies both the node's own block and its neighbours. */
static Shift relaxed(const FlowGrid *grid, int index) {
    const FlowNode *node = &grid->nodes[index];
    const int column = index % grid->columns, row = index / grid->columns;
    const int neighbours[4] = {column > 0 ? index - 1 : -1, column + 1 < grid->columns ? index + 1 : -1,
                               row > 0 ? index - grid->columns : -1,
                               row + 1 < grid->rows ? index + grid->columns : -1};
    const Spot *spot = &node->spot;
    const float trust = spot->valid ? INDEPENDENT_SAMPLES / spot->cost : 0;
    Shift pull = {-trust * spot->slope.x, -trust * spot->slope.y};
    float firmness = STEP_DAMPING;
    for (int k = 0; k < 4; k++) {
        if (neighbours[k] < 0)
            continue;
        const Shift other = grid->nodes[neighbours[k]].shift;
        const float apart = 1 + distance_squared(other, node->shift) / square(EDGE_STEP);
        const float weight = 1 / (square(EXPECTED_STEP) * apart * sqrtf(apart));
        pull = (Shift){pull.x + weight * (other.x - node->compared_at.x),
                       pull.y + weight * (other.y - node->compared_at.y)};
        firmness += weight;
    }
    const Tensor own = {trust * spot->curvature.xx, trust * spot->curvature.xy, trust * spot->curvature.yy};
    const Shift step = tensor_solve(own, firmness, pull);
    return (Shift){node->compared_at.x + step.x, node->compared_at.y + step.y};
}

static void newton_step(const FlowGrid *grid) {
    const int count = grid->columns * grid->rows;
    for (int i = 0; i < count; i++)
        if (!grid->nodes[i].spot.valid)
            grid->nodes[i].compared_at = grid->nodes[i].shift;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (int k = 0; k < count; k++) {
            const int i = sweep % 2 ? count - 1 - k : k;
            if (grid->nodes[i].free)
                grid->nodes[i].shift = relaxed(grid, i);
        }
    }
    for (int i = 0; i < count; i++) {
        FlowNode *node = &grid->nodes[i];
        if (node->free && distance_squared(node->shift, node->compared_at) > square(LEAST_MOVE)) {
            node->spot = compare(grid, i, node->shift);
            node->compared_at = node->shift;
        }
    }
}

/* `coarse` is given on the first level only. Returns whether any shift pays. */
static bool solve_level(FlowGrid *grid, const Flow *coarser, const LevelPair *coarse) {
    const int count = grid->columns * grid->rows;
    for (int i = 0; i < count; i++)
        inherit(grid, i, coarser);
    grid->typical_cost = median_cost(grid);
    for (int i = 0; coarse && i < count; i++) {
        const FlowNode *node = &grid->nodes[i];
        if (is_suspect(grid, node) && node->spot.cost > SETTLED_COST * node->spot.energy)
            search(grid, i, coarse);
    }
    propagate(grid);
    if (!free_where_it_pays(grid, true))
        return false;
    const int steps = grid->action ? ACTION_STEPS : NEWTON_STEPS;
    for (int step = 0; step < steps; step++) {
        newton_step(grid);
        if (step % 2 == 1 && step + 1 < steps) {
            grid->typical_cost = median_cost(grid);
            propagate(grid);
        }
    }
    return free_where_it_pays(grid, false) > 0;
}

static Flow flow_of(const FlowGrid *grid, int scale, Arena *arena) {
    const Flow flow = {NEW(arena, Shift, grid->columns * grid->rows), grid->columns, grid->rows,
                       BLOCK * scale};
    for (int i = 0; flow.shifts && i < grid->columns * grid->rows; i++) {
        const FlowNode *node = &grid->nodes[i];
        const float factor = node->free ? (float)scale : 0;
        flow.shifts[i] = (Shift){factor * node->shift.x, factor * node->shift.y};
    }
    return flow;
}

Status flow_estimate(Motion *motion, const Pyramid *reference, const Pyramid *frame, FlowReach reach,
                     Arena *keep, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    motion->flow = (Flow){0};
    if (min_int(frame->levels[0].width, frame->levels[0].height) < 3 * BLOCK)
        return OK;
    const int top = pyramid_level_with(reference, TOP_SAMPLES),
              above = min_int(top + 1, reference->count - 1);
    const bool searches = reach != FLOW_NEARBY && above > top;
    const LevelPair coarse = level_pair(reference, frame, above, &motion->homography);
    Flow flow = {0};
    for (int level = reach == FLOW_ACTION ? reference->count - 1 : top; level >= 0; level--) {
        FlowGrid grid = {.pair = level_pair(reference, frame, level, &motion->homography),
                         .columns = divide_up(frame->levels[level].width, BLOCK),
                         .rows = divide_up(frame->levels[level].height, BLOCK),
                         .reference = reference,
                         .action = reach == FLOW_ACTION};
        grid.noise_cost =
            COST_PER_NOISE * (reference->noise + square(grid.pair.gain) * frame->noise) / (float)(1 << level);
        grid.nodes = NEW(scratch, FlowNode, grid.columns * grid.rows);
        grid.values = NEW(scratch, float, grid.columns *grid.rows);
        if (scratch->failed)
            return FAILED;
        if (!solve_level(&grid, &flow, level == top && searches ? &coarse : NULL))
            flow = (Flow){0};
        else
            flow = level ? flow_of(&grid, 1, scratch) : flow_of(&grid, pyramid_scale(frame, 0), keep);
    }
    motion->flow = flow;
    return keep->failed ? FAILED : OK;
}
