#include "mirror_region.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum {
    CELL_SIDE = 6, /* softened samples */
    REGION_COLUMNS = 48,
    REGION_ROWS = 4 * REGION_COLUMNS, /* enough for the diagonal, either way from the middle */
    REGION_CELLS = REGION_ROWS * REGION_COLUMNS,
    LEAP = 2, /* cells: an outline is broken where its background is as bright as it */
    GROWING_ROUNDS = 4,
    MOST_FITTED_CELLS = 60,
    HALVINGS = 3,
};

/* Unrelated textures agree so well in about one cell of seventy, too few for a region to spread through. */
static const double LEAST_AGREEMENT = 0.7;
static const double LEAST_OUTWARD = 2; /* of squared unit gradients: a cell that an edge passes has about 9 */

static const double BENDING_COST =
    0.1; /* of agreement, for each squared sample that shear or depth moves a cell */

typedef struct {
    const Softened *picture;
    Mirror mirror;
    MirrorRegion region;
    bool *seen;
} Grower;

static MirrorAgreement cell_agreement(const Mirror *mirror, Point cell, const Softened *picture) {
    const double half = (CELL_SIDE - 1) / 2.0, step = picture->scale;
    MirrorAgreement sums = {0};
    for (int row = 0; row < CELL_SIDE; row++)
        for (int column = 0; column < CELL_SIDE; column++)
            mirror_compare(&sums, mirror, cell.y + (row - half) * step, cell.x + (column - half) * step,
                           picture);
    return sums;
}

static void visit_around(Grower *grower, Point place) {
    const double side = CELL_SIDE * grower->picture->scale;
    const int own_column = (int)fmin(fabs(place.x) / side, REGION_CELLS);
    const int own_row = (int)floor(fmax(fmin(place.y / side, REGION_CELLS), -REGION_CELLS)) + REGION_ROWS / 2;
    const Rect near = rect_intersect(rect_grow((Rect){own_column, own_row, 1, 1}, LEAP),
                                     (Rect){0, 0, REGION_COLUMNS, REGION_ROWS});
    for (int row = near.y; row < near.y + near.height; row++) {
        for (int column = near.x; column < near.x + near.width; column++) {
            if (grower->seen[row * REGION_COLUMNS + column])
                continue;
            grower->seen[row * REGION_COLUMNS + column] = true;
            const Point cell = {(column + 0.5) * side, (row + 0.5 - REGION_ROWS / 2.0) * side};
            const MirrorAgreement sums = cell_agreement(&grower->mirror, cell, grower->picture);
            if (sums.squares.x >= LEAST_OUTWARD &&
                sums.products.x + sums.products.y >= LEAST_AGREEMENT * (sums.squares.x + sums.squares.y))
                grower->region.cells[grower->region.count++] = cell;
        }
    }
}

static void flood(Grower *grower, Twins twins) {
    memset(grower->seen, 0, REGION_CELLS * sizeof *grower->seen);
    grower->region.count = 0;
    for (const Twin *twin = twins.at; twin < twins.at + twins.count; twin++)
        visit_around(grower, (Point){twin_span(twin) / 2, mirror_station(&grower->mirror, twin)});
    for (int i = 0; i < grower->region.count; i++)
        visit_around(grower, grower->region.cells[i]);
}

/* The region's half length and its half width. */
static Point region_reach(const Grower *grower) {
    Point reach = {CELL_SIDE, CELL_SIDE};
    for (const Point *cell = grower->region.cells; cell < grower->region.cells + grower->region.count; cell++)
        reach = (Point){fmax(reach.x, cell->x), fmax(reach.y, fabs(cell->y))};
    return reach;
}

/* Of two mirrors that the pixels like as much, the more frontal is the better. */
static double mirror_merit(const Grower *grower, const Mirror *mirror) {
    const Point reach = region_reach(grower);
    const double bending =
        hypot(mirror->shear, mirror->perspective * fmax(reach.x, reach.y)) * reach.x / grower->picture->scale;
    double merit = -BENDING_COST * bending * bending;
    for (int i = 0; i < grower->region.count; i += divide_up(grower->region.count, MOST_FITTED_CELLS)) {
        const MirrorAgreement sums = cell_agreement(mirror, grower->region.cells[i], grower->picture);
        merit += sums.products.x + sums.products.y;
    }
    return merit;
}

/* Changed in one of its four ways, so that the region's far end moves by about `step`. */
static Mirror nudged(Mirror mirror, int way, double step, Point reach) {
    if (way == 0)
        mirror.axis.middle = line_point(mirror.axis, 0, step);
    else if (way == 1)
        mirror.axis.direction =
            point_unit(point_minus(line_point(mirror.axis, reach.y, step), mirror.axis.middle));
    else if (way == 2)
        mirror.shear += step / reach.x;
    else
        mirror.perspective += step / (reach.x * fmax(reach.x, reach.y));
    return mirror;
}

static void adjust_mirror(Grower *grower) {
    const Point reach = region_reach(grower);
    double best = mirror_merit(grower, &grower->mirror);
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double step = ldexp(grower->picture->scale, -halving);
        for (int move = 0; move < 8; move++) {
            const Mirror tried = nudged(grower->mirror, move / 2, move % 2 ? step : -step, reach);
            const double merit = mirror_merit(grower, &tried);
            if (merit > best) {
                best = merit;
                grower->mirror = tried;
            }
        }
    }
}

Status mirror_region_grow(MirrorRegion *region, Mirror *mirror, Twins twins, bool adjust,
                          const Softened *picture, Arena *arena) {
    Grower grower = {picture, *mirror, {NEW(arena, Point, REGION_CELLS), 0}, NEW(arena, bool, REGION_CELLS)};
    if (arena->failed)
        return FAILED;
    flood(&grower, twins);
    for (int round = 0; adjust && grower.region.count && round < GROWING_ROUNDS; round++) {
        adjust_mirror(&grower);
        flood(&grower, twins);
    }
    *region = grower.region;
    *mirror = grower.mirror;
    return OK;
}
