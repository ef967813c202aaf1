/* Reads HEIC, through libheif. */
#pragma once

#include "burstdn/io/picture_file.h"

MUST_USE Status heic_probe(Header *header, const char *path, Arena *arena, Error *error);
MUST_USE Status heic_read(Image *image, const char *path, Error *error);
