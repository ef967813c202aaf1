/* Whole places and rectangles, in pixels or in the samples of a plane. */
#pragma once

#include <stdbool.h>

typedef struct {
    int x, y;
} Position;

typedef struct {
    int x, y, width, height;
} Rect;

Rect rect_grow(Rect rect, int margin);
Rect rect_intersect(Rect a, Rect b);
Rect rect_union(Rect a, Rect b);
bool rect_contains(Rect outer, Rect inner);

/* Whether its origin and its size are. */
static inline bool rect_is_even(Rect rect) {
    return ((rect.x | rect.y | rect.width | rect.height) & 1) == 0;
}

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

/* At most `most` squares of the given side, spread evenly over the picture. Returns how many. */
int rects_spread(Rect *regions, int most, int side, Rect picture);
