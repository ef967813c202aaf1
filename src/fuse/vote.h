/* What most frames agree on. */
#pragma once

#include "tile.h"

/* Where the reference of the tile differs from that, puts in the frame that shows it best. */
MUST_USE Status vote_out_movers(Tile *tile);
