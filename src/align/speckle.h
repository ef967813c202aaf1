/* The pattern of a sensor's photosites: like noise, but the same in every frame. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

/* Lowers it in `mean` to the level of the noise in `change`, which is overwritten. */
MUST_USE Status speckle_remove(Plane mean, Plane change, Arena *scratch);
