/* Reads raw files. */
#pragma once

#include "burstdn/io/picture_file.h"

/* `header` has the file's directories already, if it has any. If LibRaw takes the file for a raw, the format
 * gets its size even on failure. */
MUST_USE Status raw_probe(Header *header, const char *path, FILE *file, Arena *arena, Error *error);

MUST_USE Status raw_read(Image *image, const char *path, FILE *file, Reading *reading, Error *error);
