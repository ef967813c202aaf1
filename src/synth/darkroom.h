/* From the invented sensor's values to a picture: as they are, or developed as a camera would. */
#pragma once

#include "take.h"

/* The caller frees the image, even on failure. */
MUST_USE Status darkroom_print(Image *image, const TestShot *take, Error *error);
