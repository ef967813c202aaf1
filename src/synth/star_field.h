/* A night sky for test bursts. */
#pragma once

#include "studio.h"

/* Fills the studio's star field, which is as large as its scene. The pixels live in `arena`. */
MUST_USE Status star_field_invent(Studio *studio, Arena *arena, Error *error);
