/* Writes DNG. */
#pragma once

#include "burstdn/io/picture_file.h"

MUST_USE Status dng_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

/* A DNG for LibRaw to develop: 16 bits, with the opcodes carried out, the white balance as gains, and no
 * camera's name, by which LibRaw would change its size and levels. */
MUST_USE Status dng_write_bare(FILE *stream, const Image *image, const Metadata *metadata, Error *error);
