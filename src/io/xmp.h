/* XMP packets. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* The packet without thumbnails and pixel sizes, which would be stale. */
Bytes xmp_without_stale(Bytes xmp, Arena *arena);
