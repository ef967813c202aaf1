/* Regression lines, and the two measures of straightness of Tang, Grompone von Gioi, Monasse and Morel 2012,
 * section 5. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/homography.h"

/* Points in order along an edge. */
typedef struct {
    Point *points;
    int count;
} Trace;

typedef struct {
    Trace *at;
    int count;
} Traces;

/* From end to end. */
double trace_length(Trace trace);

MUST_USE Status traces_add_copy(Traces *traces, Trace trace, Arena *arena);

/* The longest first. */
void traces_sort(Traces traces);

/* Sums of products of points' offsets from their mean. */
typedef struct {
    double xx, xy, yy;
} Spread;

void spread_add(Spread *spread, Point offset);

/* The unit vector along which the points spread most; of the two, the nearer to `roughly`. */
Point spread_direction(Spread spread, Point roughly);

typedef struct {
    Point middle, direction; /* a unit vector */
} Line;

/* The line with the least squared distances from the points. It runs from the first toward the last. */
Line line_through(Trace trace);

/* How far a point lies along the line from its middle, and how far to its right. */
double line_along(Line line, Point point);
double line_aside(Line line, Point point);

Point line_point(Line line, double along, double aside);

typedef struct {
    double rms; /* d: of all points' distances from their own lines */
    double max; /* d_max: the root mean square, over the lines, of the width that each one's points span */
} Straightness;

Straightness straightness_of(Traces traces);
