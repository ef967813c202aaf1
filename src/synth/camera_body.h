/* The invented camera: its sensors, and what it writes about itself. */
#pragma once

#include "take.h"

bool camera_body_has_mosaic(const char *name);
Format camera_body_sensor(const char *mosaic, int width, int height, int black);

/* Failure shows in the arena. */
Metadata camera_body_metadata(const TestShot *take, Arena *arena);
