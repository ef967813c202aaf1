/* Turns working planes into images. The caller frees each image, even on failure. */
#pragma once

#include "burstdn/run.h"

/* The format of a result: grey or RGB of this depth, or sensor values with their levels spread over 16 bits.
 */
Format render_format(const Format *frames, int depth);

MUST_USE Status render_result(Image *image, const Run *run, int depth, Error *error);

/* The reference minus the result, around middle grey. A mosaic's is a grey picture of its photosites. */
MUST_USE Status render_residual(Image *image, const Run *run, int depth, Error *error);

/* How many frames each pixel received: black for none, white for all that were used. */
MUST_USE Status render_map(Image *image, const Run *run, int depth, Error *error);

/* A frame, registered and equalised, at 16 bits; black where it does not reach. */
MUST_USE Status render_aligned(Image *image, const Run *run, int frame, Error *error);

/* Fills run->previews: the thumbnail, and with `for_page` the rest. */
MUST_USE Status render_previews(Run *run, const Metadata *metadata, bool for_page, Error *error);
