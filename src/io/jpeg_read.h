/* Reads JPEG. */
#pragma once

#include "burstdn/io/picture_file.h"

#include <stdio.h>

MUST_USE Status jpeg_probe(Header *header, FILE *file, Arena *arena, Error *error);
MUST_USE Status jpeg_read(Image *image, FILE *file, Reading *reading, Error *error);
