/* V-BM3D on registered frames. */
#pragma once

#include "tile.h"

MUST_USE Status fuse_vbm3d(TileResult *result, const Tile *tile);
