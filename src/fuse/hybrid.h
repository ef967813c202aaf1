/* The hybrid's merge. */
#pragma once

#include "tile.h"

MUST_USE Status fuse_hybrid(TileResult *result, const Tile *tile);
