/* What the frames of a tile are compared with, and so what the result shows. */
#pragma once

#include "tile.h"

/* Opens the tile at `inner` on the canvas, makes its guide, and runs the method on it. */
MUST_USE Status guide_run_method(TileResult *result, Tile *tile, TileMethod method, Rect inner);
