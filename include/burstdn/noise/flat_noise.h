/* Where a flat has multiplied the light by g, the variance is g^2 times the camera's own at level / g. The
 * noise model holds the camera's own. */
#pragma once

#include "burstdn/noise/sample.h"

/* Makes a sample what it would have been without the flat. */
void flat_noise_undo(NoiseSample *sample, const Burst *burst);

/* Corrects the variances of `cells`, which cover `region` of the canvas. */
MUST_USE Status flat_noise_follow(const CellMaps *cells, const NoiseModel *model, const Burst *burst,
                                  const Canvas *canvas, Rect region, Arena *scratch);
