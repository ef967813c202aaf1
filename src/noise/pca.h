/* Noise from one picture, by principal components. */
#pragma once

#include "burstdn/noise/estimation.h"

/* Colom and Buades 2016. `quantisation` is a variance to take off. */
MUST_USE Status pca_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, float quantisation,
                          Arena *scratch);
