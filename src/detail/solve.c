/* Seeks the corrections x of the nodes that minimise
 *     sum over samples of w (misfit - x between its four nodes)^2 + penalty * curvature(estimate + x)^2.
 * A sample at t between two nodes sees (1 - t) x0 + t x1, whose square is
 *     (1 - t) x0^2 + t x1^2 - t (1 - t) (x1 - x0)^2.
 * So the samples need not be kept: the sums of w (1 - t), of w t and of w t (1 - t) at each node hold them.
 * In two dimensions that leaves out only a term of the fourth order. The penalty fills the nodes that no
 * sample touched, and is heavier on colour, which changes more slowly than brightness. A fixed number of
 * local steps solves it, so that neighbouring parcels agree. */
#include "solve.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { STEPS = 8, BEND_ROWS = 3 };
static_assert(STEPS % 2 == 0, "the corrections must end where they began");

/* For each frame's weight, which is shared by three colours or has one alone. */
static const float BRIGHTNESS_PENALTY = 0.00375F, COLOUR_PENALTY = 0.0125F;
static const float LEAST_STIFFNESS = 4; /* frames: fewer leave wider gaps to fill */

static const float SLOWEST = 0.06F;

/* A step s leaves 1 - s r of an error to which the equations respond by r, from 0 to 1. The inverse roots of
 * a Chebyshev polynomial leave least of all responses above SLOWEST. Long and short steps take turns, so that
 * no error grows far meanwhile. */
static float step_size(int step) {
    const int index = step % 2 ? STEPS - 1 - step / 2 : step / 2;
    const float root = cosf((float)M_PI * ((float)index + 0.5F) / (float)STEPS);
    return 2 / (1 + SLOWEST + (1 - SLOWEST) * root);
}

typedef struct {
    const Gathered *gathered;
    Planes corrections[2]; /* before and after a step, in turn */
    Planes curvatures;     /* of the estimate */
    Plane stiffness;
    Plane bends; /* BEND_ROWS for each step and colour, used in turn */
    float sizes[STEPS];
} Solver;

static NodeRow node_row(const Solver *solver, int step, int y) {
    NodeRow row = {.colours = solver->curvatures.count,
                   .count = NODES,
                   .stiffness = plane_row(solver->stiffness, y),
                   .stride = solver->curvatures.at[0].stride,
                   .brightness_penalty = BRIGHTNESS_PENALTY / (float)solver->curvatures.count,
                   .colour_penalty = COLOUR_PENALTY,
                   .step = solver->sizes[step]};
    for (int c = 0; c < row.colours; c++) {
        for (int k = 0; k < NODE_SUMS; k++)
            row.sums[k][c] = plane_row(solver->gathered->sums[k].at[c], y);
        for (int k = 0; k < BEND_ROWS; k++)
            row.bends[k][c] =
                plane_row(solver->bends, BEND_ROWS * (step * row.colours + c) + (y + k) % BEND_ROWS);
        row.before[c] = plane_row(solver->corrections[step % 2].at[c], y);
        row.after[c] = plane_row(solver->corrections[1 - step % 2].at[c], y);
        row.estimate_curvatures[c] = plane_row(solver->curvatures.at[c], y);
    }
    return row;
}

/* Each step follows two rows behind the one before, so that all are done while the rows are in the cache. The
 * last row stays zero. */
static void take_steps(const Solver *solver) {
    NodeRow rows[STEPS];
    for (int front = 0; front < NODES + 2 * STEPS; front++) {
        for (int step = 0; step < STEPS; step++) {
            const int y = front - 2 * step;
            if (y < 0 || y >= NODES)
                continue;
            const NodeRow below = node_row(solver, step, y);
            kernels.bend_nodes(&below);
            if (y > 0)
                kernels.correct_nodes(&rows[step]);
            rows[step] = below;
        }
    }
}

/* out = own * in + around * its four neighbours + extra * `other`, but for the outermost nodes. */
static void weigh_cross(Plane out, Plane in, float own, float around, Plane other, float extra) {
    const Taps taps = {6, {own, around, around, around, around, extra}};
    for (int y = 1; y < NODES - 1; y++) {
        const float *at = plane_row(in, y);
        kernels.mix_rows(
            plane_row(out, y),
            (const float *[]){at, at - 1, at + 1, at - in.stride, at + in.stride, plane_row(other, y)}, &taps,
            NODES);
        *plane_at(out, 0, y) = *plane_at(out, NODES - 1, y) = 0;
    }
    plane_fill(plane_view(out, (Rect){0, 0, NODES, 1}), 0);
    plane_fill(plane_view(out, (Rect){0, NODES - 1, NODES, 1}), 0);
}

static Status map_stiffness(Plane stiffness, const Sampling *sampling, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane cells = plane_padded(scratch, PARCEL_CELLS, PARCEL_CELLS, FILTER_MARGIN);
    const Plane halves = plane_padded(scratch, 2 * PARCEL_CELLS, 2 * PARCEL_CELLS, FILTER_MARGIN);
    const Plane ones = plane_constant(scratch, NODES, 1);
    if (scratch->failed)
        return FAILED;
    for (int y = 0; y < PARCEL_CELLS; y++)
        for (int x = 0; x < PARCEL_CELLS; x++)
            *plane_at(cells, x, y) = max_float(*plane_at(sampling->weight, x, y), LEAST_STIFFNESS);
    plane_mirror_margin(cells, FILTER_MARGIN);
    TRY(filter_enlarge(halves, cells, 1, 1, ENLARGE_LINEAR, scratch));
    plane_mirror_margin(halves, FILTER_MARGIN);
    plane_fill(stiffness, 0);
    return add_by_cells(stiffness, ones, halves, scratch);
}

/* Straight lines between nodes cut the corners of a curve by t (1 - t) / 2 of its curvature, so the fit
 * pushes the nodes outwards by the mean of that. */
static float corner_cutting(const Gathered *gathered) {
    enum { EVERY = 17 }; /* rows; odd, to meet both those on pixels and those between */
    float sums[NODE_SUMS] = {0};
    for (int k = SUM_WEIGHT; k < NODE_SUMS; k++)
        for (int y = 0; y + 1 < NODES; y += EVERY)
            sums[k] += plane_mean(plane_view(gathered->sums[k].at[0], (Rect){0, y, NODES, 2}));
    return (sums[SUM_ACROSS] + sums[SUM_DOWN]) / (4 * SHARING * sums[SUM_WEIGHT] + (float)TINY);
}

static Status map_explained(Plane explained, const Planes *corrections, const Gathered *gathered,
                            Arena *scratch) {
    enum { ROWS = 2 * CELL };
    REWIND_AT_EXIT(scratch);
    const Plane products = plane_new(scratch, NODES, 1);
    if (!products.data)
        return FAILED;
    for (int cell = 0; cell < PARCEL_CELLS; cell++) {
        plane_fill(products, 0);
        for (int i = 0; i < ROWS * corrections->count; i++)
            kernels.multiply_add(products.data, plane_row(corrections->at[i / ROWS], ROWS * cell + i % ROWS),
                                 plane_row(gathered->sums[SUM_MISFIT].at[i / ROWS], ROWS * cell + i % ROWS),
                                 NODES);
        filter_box_means(plane_view(explained, (Rect){0, cell, PARCEL_CELLS, 1}), products, ROWS, 1);
    }
    plane_scale(explained, (float)ROWS / (CELL * CELL));
    return OK;
}

Status solve_corrections(Solution *solution, const Planes *estimate, const Gathered *gathered,
                         const Sampling *sampling, const Parcel *parcel) {
    Arena *scratch = parcel->scratch;
    const Planes curvatures = lattices_new(parcel);
    *solution = (Solution){lattices_new(parcel), plane_new(scratch, PARCEL_CELLS, PARCEL_CELLS),
                           curvatures.at[parcel->colours / 2]};
    REWIND_AT_EXIT(scratch);
    Solver solver = {gathered,
                     {lattices_new(parcel), solution->corrections},
                     curvatures,
                     plane_new(scratch, NODES, NODES),
                     node_rows_new(BEND_ROWS * STEPS * parcel->colours, scratch),
                     {0}};
    TRY(scratch->failed ? FAILED : map_stiffness(solver.stiffness, sampling, scratch));
    const Planes *found = &solver.corrections[0];
    for (int c = 0; c < parcel->colours; c++) {
        plane_fill(found->at[c], 0);
        plane_fill(plane_view(solution->corrections.at[c], (Rect){0, NODES - 1, NODES, 1}), 0);
        weigh_cross(solver.curvatures.at[c], estimate->at[c], 4, -1, estimate->at[c], 0);
    }
    for (int step = 0; step < STEPS; step++)
        solver.sizes[step] = step_size(step);
    take_steps(&solver);
    TRY(map_explained(solution->explained, found, gathered, scratch));
    const float cut = corner_cutting(gathered);
    for (int c = 0; c < parcel->colours; c++)
        weigh_cross(solution->corrections.at[c], found->at[c], 1 - 4 * cut, cut, solver.curvatures.at[c],
                    -cut);
    return OK;
}
