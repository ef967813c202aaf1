/* How much light a test shot gets: exposure, flickering lamps and cloud. */
#pragma once

#include "shot.h"

/* A factor on the scene's linear light. */
float lighting_at(const TestShot *shot, int x, int y);
