#include "burstdn/base/rect.h"

#include "burstdn/base/numeric.h"

Rect rect_grow(Rect rect, int margin) {
    return (Rect){rect.x - margin, rect.y - margin, rect.width + 2 * margin, rect.height + 2 * margin};
}

Rect rect_intersect(Rect a, Rect b) {
    const int x = max_int(a.x, b.x), y = max_int(a.y, b.y);
    return (Rect){x, y, max_int(min_int(a.x + a.width, b.x + b.width) - x, 0),
                  max_int(min_int(a.y + a.height, b.y + b.height) - y, 0)};
}

Rect rect_union(Rect a, Rect b) {
    const int x = min_int(a.x, b.x), y = min_int(a.y, b.y);
    return (Rect){x, y, max_int(a.x + a.width, b.x + b.width) - x,
                  max_int(a.y + a.height, b.y + b.height) - y};
}

bool rect_contains(Rect outer, Rect inner) {
    return inner.x >= outer.x && inner.y >= outer.y && inner.x + inner.width <= outer.x + outer.width &&
           inner.y + inner.height <= outer.y + outer.height;
}

Rect rect_subsample(Rect rect, int shift_x, int shift_y) {
    const int x = rect.x >> shift_x, y = rect.y >> shift_y;
    return (Rect){x, y, ((rect.x + rect.width - 1) >> shift_x) + 1 - x,
                  ((rect.y + rect.height - 1) >> shift_y) + 1 - y};
}

Rect rect_clamp(Rect rect, int width, int height) {
    enum { LEAST = 12 }; /* two periods of any mosaic */
    const int x = clamp_int(rect.x, 0, max_int(width - LEAST, 0));
    const int y = clamp_int(rect.y, 0, max_int(height - LEAST, 0));
    return (Rect){x, y, min_int(max_int(rect.x + rect.width, LEAST), width) - x,
                  min_int(max_int(rect.y + rect.height, LEAST), height) - y};
}

Tiling tiling_of(int width, int height, int tile_width, int tile_height) {
    const int columns = divide_up(width, tile_width);
    return (Tiling){tile_width, tile_height, columns, columns * divide_up(height, tile_height)};
}

Rect tiling_rect(Tiling tiling, int index) {
    return (Rect){index % tiling.columns * tiling.tile_width, index / tiling.columns * tiling.tile_height,
                  tiling.tile_width, tiling.tile_height};
}

int rects_spread(Rect *regions, int most, int side, Rect picture) {
    enum { GRID = 16 }; /* a square starts on a whole block of every plane */
    int columns = max_int(picture.width / side, 1), rows = max_int(picture.height / side, 1);
    while (columns * rows > most) {
        if (rows == 1 || (columns > 1 && (long)columns * picture.height > (long)rows * picture.width))
            columns--;
        else
            rows--;
    }
    for (int i = 0; i < columns * rows; i++) {
        const int x = (2 * (i % columns) + 1) * picture.width / (2 * columns) - side / 2;
        const int y = (2 * (i / columns) + 1) * picture.height / (2 * rows) - side / 2;
        regions[i] = (Rect){max_int(x, 0) / GRID * GRID, max_int(y, 0) / GRID * GRID, side, side};
    }
    return columns * rows;
}
