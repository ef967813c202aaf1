/* The raw data of a DNG that is being written. */
#pragma once

#include "corrections.h"

#include <stdio.h>

typedef struct {
    const Image *image;
    Format stored;           /* the image's, but for depth and levels */
    Border border;           /* of black */
    Corrections corrections; /* carried out on the way */
    bool big_endian;
} DngSamples;

/* Writes them uncompressed, with their border. */
MUST_USE Status dng_samples_write(FILE *stream, const DngSamples *samples, Error *error);
