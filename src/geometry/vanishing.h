/* The points at which lines meet that are parallel in the scene. */
#pragma once

#include "burstdn/geometry/straightness.h"

/* The point (x / w, y / w), which is at infinity if w is 0. */
typedef struct {
    double x, y, w;
} Vanishing;

/* Where the line through a and b meets that through c and d. */
Vanishing vanishing_of_pair(Point a, Point b, Point c, Point d);

/* Toward it or away from it; not of any set length. */
static inline Point vanishing_heading(Vanishing point, Point from) {
    return (Point){point.x - point.w * from.x, point.y - point.w * from.y};
}

/* A segment, in half diagonals from the picture's centre. */
typedef struct {
    Line line;
    double length;
} Stroke;

typedef struct {
    Stroke *at; /* the longest first */
    int count;
    double sample; /* the size of one */
    double slack;  /* radians by which a stroke may miss, beyond the error of its measurement */
} Strokes;

enum { MOST_STROKES = 600, MOST_VANISHING = 6 };

bool stroke_heads_for(const Strokes *strokes, int index, Vanishing point);

/* Those that the most length of stroke heads for, the strongest first. */
MUST_USE Status vanishing_find(Vanishing points[MOST_VANISHING], int *count, const Strokes *strokes,
                               Arena *scratch);
