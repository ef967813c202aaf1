/* Making planes, and arithmetic on whole ones. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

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

/* Each sample becomes the largest of the 3 x 3 around it. Reads `in` one sample beyond its edges. */
void plane_dilate(Plane out, Plane in);
