/* The two methods of the 2010 paper. */
#pragma once

#include "tile.h"

MUST_USE Status fuse_average(TileResult *result, const Tile *tile);
MUST_USE Status fuse_classic(TileResult *result, const Tile *tile);
