/* Reads PNG. */
#pragma once

#include "burstdn/io/picture_file.h"

#include <stdio.h>

MUST_USE Status png_probe(Header *header, FILE *file, Arena *arena, Error *error);
MUST_USE Status png_read(Image *image, FILE *file, Error *error);
