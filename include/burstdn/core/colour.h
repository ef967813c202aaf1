/* Every stage works on one brightness plane and, in colour, two chroma planes, whatever the files hold.
 * "Channels" are what the files hold: R, G and B from 0 (black) to 1 (white), or grey. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/core/image.h"

enum { MOSAIC_MARGIN = 8 }; /* photosites that mosaic_split reads around its rectangle */

typedef struct {
    float to_planes[9];   /* [plane * 3 + channel] */
    float to_channels[9]; /* [channel * 3 + plane] */
    float share[3];       /* of the pixels, those that see each channel */
} ColourBasis;

ColourBasis colour_basis(const Format *format);

/* Working planes over one rectangle of the picture, whose origin is even. Chroma may be subsampled. */
typedef struct {
    int count;
    Plane at[MOST_PLANES];
} Planes;

/* Not initialised. The arena tells of failure. */
Planes planes_new(Arena *arena, const Format *format, Rect rect);

/* `rect` counts from the planes' origin, in pixels. */
Planes planes_view(const Planes *planes, const Format *format, Rect rect);

/* Copies the part of `tile`, which lies at `rect`, that is inside the picture. */
void planes_paste(const Planes *picture, const Format *format, const Planes *tile, Rect rect);

/* Sets `out` to the weighted sum of planes of its size, or adds that to it. */
void planes_mix(Plane out, const Planes *in, const float *weights, bool adding);

/* One period of rows that hold, at each photosite of `rect`, the factor of its colour. */
Plane colour_pattern(Arena *arena, const Format *format, Rect rect, const float factors[3]);

/* Chroma is the mosaic's colour differences, low-passed; brightness is all that remains. Nothing is lost:
 * colour_compose returns the same photosites. `rect` has even origin and size. */
MUST_USE Status mosaic_split(const Planes *out, Plane mosaic, const Format *format, Rect rect,
                             Arena *scratch);

/* Working plane `index` over `local`, which counts from the plane's origin. Read only; it may live in
 * `scratch`. */
MUST_USE Status plane_at_full_size(Plane *out, Plane plane, int index, const Format *format, Rect local,
                                   Arena *scratch);

/* The channels of `rect`, at full size, from planes that start at pixel `origin` of the picture and are
 * mirrored beyond their edges. A mosaic gives one plane of photosites, or all three colours if its period
 * is set to 1. The result lives in `scratch`. */
MUST_USE Status colour_compose(Planes *channels, const Planes *planes, const Format *format, Rect origin,
                               Rect rect, Arena *scratch);

/* The reverse, for channels that are no mosaic. */
MUST_USE Status colour_split(const Planes *planes, const Planes *channels, const Format *format,
                             Arena *scratch);
