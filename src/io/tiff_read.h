/* Reads TIFF. */
#pragma once

#include "burstdn/io/picture_file.h"

MUST_USE Status tiff_probe(Header *header, const char *path, Error *error);
MUST_USE Status tiff_read(Image *image, const char *path, Reading *reading, Error *error);
