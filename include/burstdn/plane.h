/* Rectangles of floats, the form in which the stages compute. */
#pragma once

#include "burstdn/arena.h"

typedef struct {
    int x, y, width, height;
} Rect;

/* A view: it owns nothing, and its parent's samples around it may be read by negative indices. */
typedef struct {
    float *data;
    int width, height;
    ptrdiff_t stride; /* in floats */
} Plane;

Rect rect_grow(Rect rect, int margin);
Rect rect_intersect(Rect a, Rect b);
Rect rect_union(Rect a, Rect b);
bool rect_contains(Rect outer, Rect inner);

/* The samples that cover `rect` in a plane subsampled by 1 << shift. */
Rect rect_subsample(Rect rect, int shift_x, int shift_y);

/* The part of a picture that `rect` needs once mirrored: their overlap, or the nearest edge of the picture.
 */
Rect rect_clamp(Rect rect, int width, int height);

/* Tiles that cover a picture, in reading order; those at the far edges may stick out. */
typedef struct {
    int tile_width, tile_height, columns, count;
} Tiling;

Tiling tiling_of(int width, int height, int tile_width, int tile_height);
Rect tiling_rect(Tiling tiling, int index);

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

/* Not initialised. On failure `data` is NULL and the arena says so. */
Plane plane_new(Arena *arena, int width, int height);
Plane plane_zeroed(Arena *arena, int width, int height);

/* One row that stands for any number of them. Read only. */
Plane plane_constant(Arena *arena, int width, float value);

/* With `margin` spare samples on each side, for plane_mirror_margin. */
Plane plane_padded(Arena *arena, int width, int height, int margin);

void plane_fill(Plane plane, float value);

/* Copies the part that both have. */
void plane_copy(Plane out, Plane in);

/* out += factor * in */
void plane_add(Plane out, Plane in, float factor);
void plane_scale(Plane plane, float factor);
void plane_multiply(Plane out, Plane a, Plane b);
void plane_divide(Plane out, Plane a, Plane b);

/* out += a * b */
void plane_multiply_add(Plane out, Plane a, Plane b);
float plane_mean(Plane plane);

/* Fills all outside `known` with its mirror image. A period above 1 keeps the phase of a mosaic instead. */
void plane_mirror(Plane plane, Rect known, int period);
void plane_mirror_margin(Plane plane, int margin);

/* `rect` of the plane, mirrored where it sticks out: a view if it can be, else a copy. Read only. */
Plane plane_window(Arena *arena, Plane whole, Rect rect);
