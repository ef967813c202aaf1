/* The tags of a DNG that is being written. */
#pragma once

#include "burstdn/io/picture_file.h"

/* A picture in one uncompressed strip, whose offset is yet to be set. */
void dng_set_shape(Directory *directory, const Format *format, int photometric, Arena *arena);

/* The fields of the raw picture's own directory, as it is stored: `border` is around it. */
void dng_set_raw_fields(Directory *raw, const Format *stored, Border border, const Writing *writing,
                        Arena *arena);

/* The fields that belong in the first directory. */
Directory dng_main_fields(const Format *stored, const Writing *writing, Arena *arena);
