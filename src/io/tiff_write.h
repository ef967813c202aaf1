/* Writes TIFF. */
#pragma once

#include "burstdn/io/picture_file.h"

#include <stdio.h>

MUST_USE Status tiff_write(FILE *stream, const Image *image, const Writing *writing, Error *error);
