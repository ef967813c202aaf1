/* Deflate for photographs. They have no repeats worth a search, and coding their bytes alone gives the same
 * size as zlib's fastest setting in a fraction of the time. Flat pictures still go to zlib. */
#pragma once

#include "strips.h"

enum { ZLIB_HEAD = 2, ZLIB_TAIL = 4 };

/* Puts raw deflate data, ending on a whole byte, ZLIB_HEAD bytes into the strip, and sets its size (without
 * head or tail) and checksum. Pieces can be joined, and the `final` one ends the stream. */
MUST_USE Status deflate_strip(Strip *strip, const uint8_t *data, size_t size, bool final, Error *error);

/* Writes a zlib stream's head before the strip's data, and the given checksum after them. */
void deflate_frame_strip(const Strip *strip, unsigned long checksum);
