/* Gains are logarithms of cost ratios. Noise alone gains about 0.04 at a block. */
#include "flow_gain.h"

static const float CLEAR_GAIN = 0.45F;  /* at one block */
static const float SHARED_GAIN = 0.11F; /* on average over a block's neighbourhood */
static const float SOLID_SHARE =
    0.6F; /* of the blocks around: an object that keeps pace with the camera fills as many */
static const float RIGID_SHARE = 0.35F; /* with more blocks moving than this, none is held still */

static const float LEAST_COST_LEFT = 0.1F; /* a Newton step's promise is believed only this far */

/* Costs below this say nothing of motion. */
static float least_telling_cost(const FlowGrid *grid, int index) {
    const Position at = node_block(grid, index);
    const float level = *plane_at(grid->pair.reference, at.x + BLOCK / 2, at.y + BLOCK / 2);
    return grid->reference->rounding + square(BLOCK * grid->reference->tone_doubt * level);
}

/* What the node's shift has gained, and with `promise` what a Newton step would add. */
static float gain_of(const FlowGrid *grid, int index, bool promise) {
    const FlowNode *node = &grid->nodes[index];
    const Spot *spot = &node->spot;
    if (!spot->valid || spot->blank)
        return 0;
    if (node->still_cost <= 0)
        return spot->cost < PROVEN_COST * spot->energy ? CLEAR_GAIN : 0;
    float cost = spot->cost;
    if (promise) {
        const Shift step = tensor_solve(spot->curvature, spot->cost / INDEPENDENT_SAMPLES, spot->slope);
        cost = max_float(cost - step.x * spot->slope.x - step.y * spot->slope.y, LEAST_COST_LEFT * cost);
    }
    const float least = least_telling_cost(grid, index);
    return logf(max_float(node->still_cost, least) / max_float(cost, least));
}

static bool is_amid_gains(const FlowGrid *grid, int index) {
    const Rect around = nodes_around(grid, index, 2);
    int gaining = 0;
    for (int k = 0; k < around.width * around.height; k++)
        gaining += grid->values[node_index(grid, around, k)] > SHARED_GAIN;
    return (float)gaining > SOLID_SHARE * (float)(around.width * around.height);
}

static float sensor_cost(const FlowGrid *grid, int index) {
    FlowNode *node = &grid->nodes[index];
    if (node->sensor_cost == 0) {
        LevelPair unmoved = grid->pair;
        unmoved.homography = HOMOGRAPHY_IDENTITY;
        const Position at = node_block(grid, index);
        node->sensor_cost = spot_compare(&unmoved, at.x, at.y, (Shift){0, 0}, BLOCK_SLACK).cost;
    }
    return node->sensor_cost;
}

/* A speck on the sensor gains from undoing the camera's motion. So a shift gets credit only for what it gains
 * beyond that, unless a whole region gains. */
static void discount_specks(const FlowGrid *grid) {
    const int count = grid->columns * grid->rows;
    for (int i = 0; i < count; i++)
        grid->values[i] = grid->nodes[i].gain;
    for (int i = 0; i < count; i++) {
        FlowNode *node = &grid->nodes[i];
        if (node->gain > SHARED_GAIN && node->still_cost > 0 && !is_amid_gains(grid, i))
            node->gain =
                clamp_float(node->gain - logf(node->still_cost / sensor_cost(grid, i)), 0, node->gain);
    }
}

int free_where_it_pays(const FlowGrid *grid, bool promise) {
    const int count = grid->columns * grid->rows;
    for (int i = 0; i < count; i++) {
        grid->nodes[i].gain = gain_of(grid, i, promise);
        grid->nodes[i].free = false;
    }
    discount_specks(grid);
    int paying = 0;
    for (int i = 0; i < count; i++) {
        const Rect around = nodes_around(grid, i, 1);
        float sum = 0;
        for (int y = around.y; y < around.y + around.height; y++)
            for (int x = around.x; x < around.x + around.width; x++)
                sum += clamp_float(grid->nodes[y * grid->columns + x].gain, -CLEAR_GAIN, CLEAR_GAIN);
        if (sum < 9 * SHARED_GAIN && grid->nodes[i].gain < 2 * CLEAR_GAIN)
            continue;
        paying++;
        for (int k = 0; k < around.width * around.height; k++)
            grid->nodes[node_index(grid, around, k)].free = true;
    }
    for (int i = 0; i < count && (float)paying > RIGID_SHARE * (float)count; i++)
        grid->nodes[i].free = true;
    return paying;
}
