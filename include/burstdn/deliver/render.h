/* Turns working planes into images. The caller frees each image, even on failure. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"
#include "burstdn/io/picture_file.h"

/* A last step on the channels of `rect`, just before they are rounded. Called on any thread. */
typedef Status (*Retouch)(const void *context, const Planes *channels, Rect rect, Arena *scratch,
                          Error *error);

/* Makes `shown`, for a screen, of linear reals. The caller frees it. */
typedef Status (*ToneMapping)(const void *context, Image *shown, const Image *light, int depth, Error *error);

/* What the pictures are made of. */
typedef struct {
    const Burst *burst;
    const Fused *fused;
    const Canvas *merged_on; /* the canvas before any reconstruction, which aligned frames keep */
    Retouch retouch;
    ToneMapping map_tones;           /* NULL unless the result keeps light beyond white */
    const void *retoucher;           /* the context of both */
    NoiseProfile noise[MOST_PLANES]; /* what is left in each channel */
} Result;

/* The format of a result: grey or RGB of this depth, or sensor values, as reals or spread over 16 bits. */
Format render_format(const Canvas *canvas, int depth);

MUST_USE Status render_result(Image *image, const Result *result, int depth, const Workers *workers,
                              Error *error);

/* The reference minus the result, around middle grey. A mosaic's is a grey picture of its photosites. */
MUST_USE Status render_residual(Image *image, const Result *result, int depth, const Workers *workers,
                                Error *error);

/* How many frames each pixel received: black for none, white for all that were used. */
MUST_USE Status render_map(Image *image, const Result *result, int depth, const Workers *workers,
                           Error *error);

/* A frame, registered and equalised, at 16 bits; black where it does not reach. */
MUST_USE Status render_aligned(Image *image, const Result *result, int frame, const Workers *workers,
                               Error *error);
