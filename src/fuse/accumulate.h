/* Sums of pictures under weights that are kept by cell. */
#pragma once

#include "tile.h"

/* sums += values * weights, over the tile's inner part; `values` and `sums` are the whole region's. */
MUST_USE Status accumulate_weighted(const Planes *sums, const Planes *values, Plane weights,
                                    const Tile *tile);
