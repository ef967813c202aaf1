/* EXIF for raws whose own directories lack some or all of it. */
#pragma once

#include "burstdn/io/metadata.h"

#include <libraw/libraw.h>

/* Adds what the embedded preview says, in the formats that keep their EXIF there, and what LibRaw has found.
 */
void raw_complete_exif(Metadata *metadata, libraw_data_t *raw, Arena *arena);
