/* Metadata in a PNG's text chunks. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* PNG's customary text form for other metadata: a name, a length and lines of hexadecimal digits. */
Bytes raw_profile_decode(const char *text, Arena *arena);

char *raw_profile_encode(const char *name, Bytes bytes, Arena *arena);
