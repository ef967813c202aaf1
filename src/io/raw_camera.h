/* What a DNG must say of the camera. */
#pragma once

#include "burstdn/io/metadata.h"

#include <libraw/libraw.h>

/* Fills metadata->camera, and whatever EXIF the file's own directories lack. */
void raw_describe_camera(Metadata *metadata, const libraw_data_t *raw, const Format *format, Arena *arena);
