/* Where a flat has multiplied the light by g, the variance is g^2 times the camera's own at level / g. The
 * noise model holds the camera's own. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/canvas.h"
#include "burstdn/noise/noise.h"

/* g, for the stored values at this place on the sensor; 1 without a flat. */
float flat_noise_gain(const Burst *burst, Point place);

/* Corrects the variances of `cells`, which cover `region` of the canvas. */
MUST_USE Status flat_noise_follow(const CellMaps *cells, const NoiseModel *model, const Burst *burst,
                                  const Canvas *canvas, Rect region, Arena *scratch);
