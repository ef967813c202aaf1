/* How a frame's values are brought to the burst's exposure and light. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/core/image.h"

enum { TONE_STEPS = 1024 };

static const float BLOWN = 0.9995F; /* a frame's own white, less the rounding of unpacking */

/* A ceiling above this share of the brightest level that a burst keeps is taken for that level. */
static const float NEARLY_THE_TOP = 0.9F;

/* Zero changes nothing. */
typedef struct {
    /* A cubic for each working plane. Raw frames have only the first, a gain, which applies to sensor values.
     */
    bool changes[MOST_PLANES];
    float coefficients[MOST_PLANES][4];
    float tints[MOST_PLANES]; /* the share of brightness then added to chroma: a change of white balance */

    /* For a developed frame of quite another exposure, in place of all that: TONE_STEPS + 1 values for each
     * channel. */
    const float *curves[MOST_PLANES];

    float blown;   /* the value from which the frame is: BLOWN, or infinite in an unbounded burst */
    float ceiling; /* what such values become */
} Tone;

/* A gain for each square of a frame: bands from a lamp, or thin cloud. */
typedef struct {
    Plane gains; /* no data if the light is even */
    int spacing; /* in pixels */
} Light;

/* What the tone makes of a grey of this value. */
float tone_of_grey(const Tone *tone, float value);

/* Applies the cubic of one working plane. */
void tone_apply(const Tone *tone, int index, Plane plane);

/* Applies the curve of one channel. */
void tone_apply_curve(const Tone *tone, int channel, Plane plane);

/* `plane` is a working plane of `rect` of a frame, or its photosites. Values of `blown` and more stay. */
MUST_USE Status light_apply(const Light *light, Plane plane, float blown, Rect rect, Arena *scratch);

/* The side of the squares for which a frame of this format has a gain, and the most bytes that those take. */
int light_spacing(const Format *format);
size_t light_bytes(const Format *format);
