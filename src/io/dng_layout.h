/* How a DNG stores its raw picture, from the tags of that picture's directory. */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/io/tiff_tags.h"

typedef struct {
    Format stored; /* all of the picture, masked border included; its levels mean nothing yet */
    Format format; /* of the active area */
    Rect active;
    int compression, bits;
    bool reals, planar;
    int predictor_step; /* pixels back to the one that predicts; 0 without a predictor */
    bool byte_planes;   /* a row has its samples' bytes in order of significance */
    int interleave;     /* rows are stored in this many fields */
    Tiling pieces;      /* strips or tiles, of each plane */
    int offsets_tag, sizes_tag;
} DngLayout;

/* Refuses, by name, what cannot be read or merged. */
MUST_USE Status dng_layout_read(DngLayout *layout, const Directory *sensor, Error *error);

/* Where a piece lies in the file. The piece's number counts on through the planes. */
typedef struct {
    uint64_t offset, size;
} Extent;

Extent dng_piece_extent(const DngLayout *layout, const Directory *sensor, int piece);
