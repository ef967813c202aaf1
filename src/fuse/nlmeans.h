/* Space-time NL-means. */
#pragma once

#include "tile.h"

MUST_USE Status fuse_nlmeans(TileResult *result, const Tile *tile);
