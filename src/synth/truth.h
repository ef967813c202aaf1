/* What a test needs to know about a burst, as JSON. */
#pragma once

#include "studio.h"

/* The file name of a frame, dark or flat. */
const char *truth_frame_name(const Synthesis *synthesis, int index, Arena *arena);

bool truth_has_unclipped_answer(const Synthesis *synthesis);

MUST_USE Status truth_write(const Studio *studio, const char *path, Arena *arena, Error *error);
