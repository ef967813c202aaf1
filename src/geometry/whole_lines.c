#include "whole_lines.h"

#include "joining.h"

#include "burstdn/base/numeric.h"

#include <math.h>

enum {
    SUBSAMPLING = 30, /* the paper's t: a lens bends nothing within so few samples */
    LEAST_POINTS = 4,
    SMOOTHING_ROUNDS = 3,
};

static const double LEAST_LINE = 0.1;   /* of the diagonal: a shorter line shows no bend */
static const double DUST_SIZE = 0.3;    /* samples: an edge point that strays further is losing its weight */
static const double LEAST_WEIGHT = 0.5; /* in sigmas; an unbroken edge gives 2.5 */

/* How far the edge lies aside of its regression line at `along`. In mid-line this is the paper's Gaussian
 * blur. It fits a slope too, so that it holds up to the very ends, where the bend is greatest; and later
 * rounds discount the points that dust has moved. False in a gap. */
static bool smooth_at(double *aside, Trace trace, Line line, double along) {
    const double sigma = 0.8 * sqrt(SUBSAMPLING * SUBSAMPLING - 1);
    double level = 0, slope = 0;
    for (int round = 0; round < SMOOTHING_ROUNDS; round++) {
        double total = 0, t_sum = 0, tt_sum = 0, y_sum = 0, ty_sum = 0;
        for (int i = 0; i < trace.count; i++) {
            const double t = (line_along(line, trace.points[i]) - along) / sigma;
            if (fabs(t) > 3)
                continue;
            const double y = line_aside(line, trace.points[i]), stray = (y - level - slope * t) / DUST_SIZE;
            const double weight = exp(-t * t / 2) / (round ? 1 + stray * stray : 1);
            total += weight;
            t_sum += weight * t;
            tt_sum += weight * t * t;
            y_sum += weight * y;
            ty_sum += weight * t * y;
        }
        if (!round && total < LEAST_WEIGHT * sigma)
            return false;
        slope = (total * ty_sum - t_sum * y_sum) / (total * tt_sum - t_sum * t_sum + TINY);
        level = (y_sum - slope * t_sum) / total;
    }
    *aside = level;
    return true;
}

/* One point for each equal part of the line, at its middle. */
static Trace subsample(Trace trace, Arena *arena) {
    const Line line = line_through(trace);
    const double start = line_along(line, trace.points[0]), length = trace_length(trace);
    const int parts = max_int((int)(length / SUBSAMPLING), LEAST_POINTS);
    Trace smoothed = {NEW(arena, Point, parts), 0};
    for (int i = 0; smoothed.points && i < parts; i++) {
        const double along = start + (i + 0.5) * length / parts;
        double aside;
        if (smooth_at(&aside, trace, line, along))
            smoothed.points[smoothed.count++] = line_point(line, along, aside);
    }
    return smoothed;
}

Status whole_lines_find(Traces *lines, Plane grey, Arena *keep) {
    SCOPED_ARENA(arena);
    Traces edges;
    TRY(long_edges_find(&edges, grey, LEAST_LINE * hypot(grey.width, grey.height), &arena));
    *lines = (Traces){0};
    for (int i = 0; i < edges.count; i++) {
        const Trace smoothed = subsample(edges.at[i], &arena);
        if (smoothed.count >= LEAST_POINTS)
            TRY(traces_add_copy(lines, smoothed, keep));
    }
    return arena.failed ? FAILED : OK;
}
