/* Small marks that keep their places: hot pixels, and the shadows of dust. The planes are a Stillness's. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

void still_points_remove_hot(Plane mean, Plane change);
MUST_USE Status still_points_remove_dust(Plane mean, Plane change, Arena *scratch);
