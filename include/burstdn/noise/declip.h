/* Noise that was clipped at black or white, or bent by a tone curve, has a mean that is not the signal.
 * Declipping moves it back (Boracchi and Foi 2008, section 3.5). */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/noise/noise.h"

enum { DECLIP_STEPS = 4096 };

typedef struct {
    bool active;
    struct {
        float dark_end, bright_start;    /* between them nothing changes */
        float corrections[DECLIP_STEPS]; /* by the square root of the mean */
    } channels[MOST_PLANES];
} Declipper;

/* A picture whose curves no model explains is left alone. */
MUST_USE Status declipper_make(Declipper *declipper, const NoiseModel *model, const Format *format,
                               const Workers *workers, Error *error);

/* For the output of colour_compose at `rect`. */
void declip(const Planes *channels, const Declipper *declipper, const Format *format, Rect rect);
