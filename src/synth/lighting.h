/* How much light a test shot gets: exposure, flickering lamps and cloud. */
#pragma once

#include "shot.h"

/* A factor on the scene's linear light. */
float lighting_at(const Shot *shot, int x, int y);
