/* Variance stabilisation and its unbiased inverse (Boracchi and Foi 2008). */
#pragma once

#include "burstdn/noise/noise.h"

enum { MAPPING_STEPS = 1024 };

/* A function in equal steps, continued in straight lines beyond its ends. */
typedef struct {
    float start, steps_per_unit;
    float values[MAPPING_STEPS + 1];
} Mapping;

float mapping_at(const Mapping *mapping, float value);
void mapping_apply(const Mapping *mapping, Plane plane);

typedef struct {
    Mapping forward; /* to a scale on which noise_predict's variance is 1 */
    Mapping inverse; /* from the mean on that scale to the mean on the first */
} Stabiliser;

/* For the first working plane. */
void stabiliser_make(Stabiliser *stabiliser, const NoiseModel *model, const Format *format);
