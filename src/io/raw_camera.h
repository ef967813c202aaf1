/* What a DNG must say of the camera. */
#pragma once

#include "burstdn/io/metadata.h"

#include <libraw/libraw.h>

/* Each fills metadata->camera: from a DNG's own tags, or with LibRaw's help. */
void dng_describe_camera(Metadata *metadata, const Format *format, Arena *arena);
void raw_describe_camera(Metadata *metadata, const libraw_data_t *raw, const Format *format, Arena *arena);
