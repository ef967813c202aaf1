/* The scene as one shot sees it through the lens. */
#pragma once

#include "take.h"

bool scenery_has_horizon(const Synthesis *synthesis);

/* The bright window, in the first frame. */
Rect scenery_window(const Studio *studio);

/* What falls on a pixel of the shot's sensor, on sRGB's curve. */
Colour scenery_at_pixel(const TestShot *take, int x, int y);
