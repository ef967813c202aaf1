/* How much light a test shot gets: exposure, flickering lamps and cloud. */
#pragma once

#include "take.h"

/* A factor on the scene's linear light. */
float lighting_at(const TestShot *take, int x, int y);
