/* Highlights that the reference has blown, from darker frames. */
#pragma once

#include "tile.h"

/* Replaces the blown samples of the tile's reference. */
MUST_USE Status rescue_highlights(Tile *tile);
