/* Reads DNGs by their specification, whatever the camera. Lossy ones are left to LibRaw. */
#pragma once

#include "burstdn/io/picture_file.h"

/* Whether the file is a DNG for dng_probe and dng_read, which may yet refuse it. */
bool dng_is_ours_to_read(const Metadata *metadata, const TiffSource *file);

/* Sets the format, and the metadata's border. */
MUST_USE Status dng_probe(Header *header, Error *error);

MUST_USE Status dng_read(Image *image, const Metadata *metadata, const TiffSource *file, Reading *reading,
                         Error *error);
