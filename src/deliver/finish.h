/* From the merged planes to the picture that a file of some kind holds. */
#pragma once

#include "burstdn/deliver/render.h"

/* A picture with what its file says of it. Release the image; the rest lives in the caller's arena. */
typedef struct {
    Image *image;
    Metadata *metadata;
    Writing *writing;
    NoiseProfile noise[MOST_PLANES];
} Finish;

/* `finish` comes with the reference's metadata and the file's kind, and gets the image and whatever in those
 * two must follow it. */
MUST_USE Status finish_result(Finish *finish, const Result *result, int depth, Arena *arena, Error *error);
