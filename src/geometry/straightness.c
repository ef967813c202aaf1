#include "burstdn/geometry/straightness.h"

#include <math.h>
#include <stdlib.h>

double trace_length(Trace trace) {
    return point_distance(trace.points[0], trace.points[trace.count - 1]);
}

static int compare_lengths(const void *left, const void *right) {
    const double a = trace_length(*(const Trace *)left), b = trace_length(*(const Trace *)right);
    return (a < b) - (a > b);
}

void traces_sort(Traces traces) {
    if (traces.count)
        qsort(traces.at, (size_t)traces.count, sizeof *traces.at, compare_lengths);
}

Status traces_add_copy(Traces *traces, Trace trace, Arena *arena) {
    trace.points = arena_copy(arena, trace.points, (size_t)trace.count * sizeof *trace.points);
    Trace *grown = arena_grow(arena, traces->at, traces->count, sizeof *grown);
    if (arena->failed)
        return FAILED;
    traces->at = grown;
    traces->at[traces->count++] = trace;
    return OK;
}

void spread_add(Spread *spread, Point offset) {
    spread->xx += offset.x * offset.x;
    spread->xy += offset.x * offset.y;
    spread->yy += offset.y * offset.y;
}

/* The covariance's first eigenvector has tan 2a = 2 xy / (xx - yy). */
Point spread_direction(Spread spread, Point roughly) {
    const double angle = atan2(2 * spread.xy, spread.xx - spread.yy) / 2;
    const Point direction = {cos(angle), sin(angle)};
    return point_dot(direction, roughly) >= 0 ? direction : (Point){-direction.x, -direction.y};
}

Line line_through(Trace trace) {
    assert(trace.count > 0);
    Point mean = {0, 0};
    for (int i = 0; i < trace.count; i++)
        mean = point_along(mean, trace.points[i], 1.0 / trace.count);
    Spread spread = {0};
    for (int i = 0; i < trace.count; i++)
        spread_add(&spread, point_minus(trace.points[i], mean));
    return (Line){mean,
                  spread_direction(spread, point_minus(trace.points[trace.count - 1], trace.points[0]))};
}

double line_along(Line line, Point point) {
    return point_dot(line.direction, point_minus(point, line.middle));
}

double line_aside(Line line, Point point) {
    return point_cross(line.direction, point_minus(point, line.middle));
}

Point line_point(Line line, double along, double aside) {
    const Point right = {-line.direction.y, line.direction.x};
    return point_along(point_along(line.middle, line.direction, along), right, aside);
}

Straightness straightness_of(Traces traces) {
    double squares = 0, squared_widths = 0, points = 0;
    for (const Trace *trace = traces.at; trace < traces.at + traces.count; trace++) {
        const Line line = line_through(*trace);
        double least = 0, most = 0;
        for (int i = 0; i < trace->count; i++) {
            const double aside = line_aside(line, trace->points[i]);
            squares += aside * aside;
            least = fmin(least, aside);
            most = fmax(most, aside);
        }
        squared_widths += (most - least) * (most - least);
        points += trace->count;
    }
    return (Straightness){sqrt(squares / points), sqrt(squared_widths / traces.count)};
}
