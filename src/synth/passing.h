/* What passes in front of a test scene: the disc, people and rain. */
#pragma once

#include "take.h"

void passing_prepare(Studio *studio);

/* Lays them over the colour that the scene has at `seen`, a place in the first frame. */
Colour passing_cover(const TestShot *take, Point seen, Colour colour);
