/* Bands of stored frames as linear light, and back. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

enum { LIGHT_TABLE_SIZE = 1 << 16 };

/* Tables for kernels.look_up_roots. Raw frames, which are linear, have none. */
typedef struct {
    float *to_light, *to_value;
} LightCurve;

/* Fills `to_light` with the values whose light it is to hold. The arena tells of failure. */
LightCurve light_curve_start(Arena *arena);

/* Makes `to_value`, once `to_light` holds light. */
void light_curve_finish(const LightCurve *curve);

/* Whole rows, from an even one: red, green and blue, or one plane of grey or of photosites. They live in
 * `scratch`. */
MUST_USE Status light_read(Planes *light, const Burst *burst, int frame, Rect rows, const LightCurve *curve,
                           Arena *scratch, Error *error);

/* Stores what light_read gave, with `black` as the new black level. `light` is spoilt. */
MUST_USE Status light_write(const Burst *burst, int frame, Rect rows, const Planes *light,
                            const LightCurve *curve, float black, Arena *scratch, Error *error);
