/* Fits bands and a smooth field to the ratios between two small pictures, past whatever has moved. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

typedef struct {
    Plane logarithms; /* of the ratios */
    Plane weights;    /* one over their variances; 0 where they tell nothing */
} LightRatios;

/* Sets `field` to the logarithm of the fitted ratio, everywhere; or to 0 if light does not explain the
 * ratios. */
MUST_USE Status light_model_fit(Plane field, LightRatios ratios, Arena *scratch);
