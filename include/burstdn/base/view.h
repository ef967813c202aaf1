/* Rectangles of floats, the form in which the stages compute. */
#pragma once

#include "burstdn/base/rect.h"

#include <stddef.h>

/* A view: it owns nothing, and its parent's samples around it may be read by negative indices. */
typedef struct {
    float *data;
    int width, height;
    ptrdiff_t stride; /* in floats */
} Plane;

static inline float *plane_row(Plane plane, int y) {
    return plane.data + y * plane.stride;
}

static inline float *plane_at(Plane plane, int x, int y) {
    return plane.data + y * plane.stride + x;
}

static inline Plane plane_view(Plane plane, Rect rect) {
    return (Plane){plane_at(plane, rect.x, rect.y), rect.width, rect.height, plane.stride};
}

static inline Rect plane_rect(Plane plane) {
    return (Rect){0, 0, plane.width, plane.height};
}

/* The plane without `margin` samples on each side; a negative margin takes in the surroundings. */
static inline Plane plane_inset(Plane plane, int margin) {
    return plane_view(plane, rect_grow(plane_rect(plane), -margin));
}
