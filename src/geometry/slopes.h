/* A picture's gradient, and the edges in it to a fraction of a sample. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/homography.h"
#include "burstdn/base/view.h"

typedef struct {
    Plane smoothed; /* with a margin of 2 */
    float least;    /* the direction of a weaker gradient is that of the noise */
} Slopes;

/* They live in `arena`. */
MUST_USE Status slopes_measure(Slopes *slopes, Plane grey, Arena *arena);

static inline Point slope_at(const Slopes *slopes, Position place) {
    const float *at = plane_at(slopes->smoothed, place.x, place.y);
    const ptrdiff_t row = slopes->smoothed.stride;
    return (Point){(at[1] - at[-1]) / 2, (at[row] - at[-row]) / 2};
}

double slope_strength(const Slopes *slopes, Position place);

/* Devernay's edge point, sought along the row or else the column. False unless the gradient peaks here. */
bool slopes_edge_point(Point *edge, const Slopes *slopes, Position place, bool along_row);
