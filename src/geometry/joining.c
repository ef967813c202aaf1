#include "joining.h"

#include "segments.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum {
    MOST_SEGMENTS = 4000, /* the longest; joining compares every pair */
    TIP_POINTS = 50,      /* give the direction at a segment's end */
};

/* In samples. */
static const double LEAST_SEGMENT = 12, MOST_OVERLAP = 10;
static const double MOST_STEP = 1; /* aside, at a joint: the next parallel edge is at least twice as far */

static const double MOST_KINK = 0.07;   /* radians, at a joint */
static const double MOST_DRIFT = 0.01;  /* aside for each sample of a gap, as the line bends on */
static const double LONGEST_GAP = 0.04; /* of the diagonal */
static const double LEAST_FILLED = 0.5; /* of an edge's length, the part that has points */

typedef struct {
    Traces segments;
    Line (*tips)[2]; /* at each one's start and end, both running forward */
    bool *taken;
    double longest_gap;
} Joiner;

static Line tip_of(Trace trace, bool at_end) {
    const int count = min_int(trace.count, TIP_POINTS);
    const Line line = line_through((Trace){trace.points + (at_end ? trace.count - count : 0), count});
    const Point last = trace.points[at_end ? trace.count - 1 : 0];
    return (Line){line_point(line, line_along(line, last), 0), line.direction};
}

/* The gap from one segment's end to another's start, or infinity if it does not continue there. */
static double gap_between(Line end, Line start) {
    const Line between = {end.middle, point_unit(point_along(end.direction, start.direction, 1))};
    const double gap = line_along(between, start.middle);
    const bool continues = point_dot(end.direction, start.direction) > cos(MOST_KINK) &&
                           gap > -MOST_OVERLAP &&
                           fabs(line_aside(between, start.middle)) < MOST_STEP + MOST_DRIFT * gap;
    return continues ? gap : INFINITY;
}

/* The nearest free segment that continues this one, or -1. */
static int continuation(const Joiner *joiner, int segment, bool forward) {
    const Line own = joiner->tips[segment][forward];
    int best = -1;
    double least = joiner->longest_gap;
    for (int i = 0; i < joiner->segments.count; i++) {
        const Line other = joiner->tips[i][!forward];
        if (joiner->taken[i] || point_distance(own.middle, other.middle) > joiner->longest_gap)
            continue;
        const double gap = forward ? gap_between(own, other) : gap_between(other, own);
        if (gap < least) {
            least = gap;
            best = i;
        }
    }
    return best;
}

/* Takes the segment and all that continue it. There is room for all points on either side, as the line
 * grows both ways. */
static Trace join(const Joiner *joiner, int first, Point *middle_of_room) {
    Trace line = {middle_of_room, 0};
    for (int forward = 1; forward >= 0; forward--) {
        int next = forward ? first : continuation(joiner, first, false);
        for (; next >= 0; next = continuation(joiner, next, forward)) {
            const Trace piece = joiner->segments.at[next];
            joiner->taken[next] = true;
            line.points -= forward ? 0 : piece.count;
            memcpy(line.points + (forward ? line.count : 0), piece.points,
                   (size_t)piece.count * sizeof(Point));
            line.count += piece.count;
        }
    }
    return line;
}

Status long_edges_find(Traces *edges, Plane grey, double least_length, Arena *keep) {
    SCOPED_ARENA(arena);
    Joiner joiner = {.longest_gap = LONGEST_GAP * hypot(grey.width, grey.height)};
    TRY(segments_find(&joiner.segments, grey, LEAST_SEGMENT, &arena));
    const int count = joiner.segments.count = min_int(joiner.segments.count, MOST_SEGMENTS);
    int points = 0;
    for (int i = 0; i < count; i++)
        points += joiner.segments.at[i].count;
    joiner.tips = arena_alloc(&arena, (size_t)count + 1, sizeof *joiner.tips);
    joiner.taken = NEW_ZEROED(&arena, bool, count + 1);
    Point *room = NEW(&arena, Point, 2 * points + 1);
    if (arena.failed)
        return FAILED;
    for (int i = 0; i < 2 * count; i++)
        joiner.tips[i / 2][i % 2] = tip_of(joiner.segments.at[i / 2], i % 2);
    *edges = (Traces){0};
    for (int i = 0; i < count; i++) {
        if (joiner.taken[i])
            continue;
        const Trace edge = join(&joiner, i, room + points);
        if (trace_length(edge) >= least_length && edge.count >= LEAST_FILLED * trace_length(edge))
            TRY(traces_add_copy(edges, edge, keep));
    }
    traces_sort(*edges);
    return OK;
}
