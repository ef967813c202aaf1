/* Reads the strips or tiles of a DNG. */
#pragma once

#include "dng_layout.h"

/* Fills an image of the layout's stored format with the numbers that the file holds. */
MUST_USE Status dng_read_pieces(const Image *stored, const DngLayout *layout, const Directory *sensor,
                                const TiffSource *file, Error *error);
