/* XMP packets. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* The packet without what would be stale: thumbnails, pixel sizes, and word of a video, a gain map or a depth
 * map that followed the reference's picture. */
Bytes xmp_without_stale(Bytes xmp, Arena *arena);

/* The packet without its copies of EXIF's resolutions. */
Bytes xmp_without_resolution(Bytes xmp, Arena *arena);
