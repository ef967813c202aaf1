/* What the chain asks of geometry: the lens of the frames, and the canvas of the result. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/base/warnings.h"
#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

typedef enum { STRAIGHTEN_NOT, STRAIGHTEN_LINES, STRAIGHTEN_SYMMETRY } Straightening;

typedef struct {
    const char *lens; /* a profile, or NULL */
    Straightening straighten;
} FramingOptions;

/* Gives the burst the lens of the profile, if one is named. Call it once the frames' size is known. */
MUST_USE Status framing_load_lens(Burst *burst, FramingOptions options, Warnings *warnings, Error *error);

/* No result is larger; for planning memory. */
Format framing_largest_result(const Format *frames, FramingOptions options);

/* Call it once the reference is chosen. Without good evidence the view stays, and a warning says why. */
MUST_USE Status framing_choose_canvas(Canvas *canvas, const Burst *burst, FramingOptions options,
                                      Warnings *warnings, const Workers *workers, Error *error);

/* Undoing a pincushion leaves corners that the reference never saw. This makes them black, in the channels of
 * `rect`. */
void framing_blank_unseen(const Planes *channels, const Canvas *canvas, const Format *frames, Rect rect);

/* Adds to `salt` what tells these options, with the profile's numbers, from any others; nothing if none is
 * set. */
void framing_add_signature(char *salt, size_t size, FramingOptions options);
