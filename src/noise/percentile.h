/* Noise from one picture, by the flattest windows. */
#pragma once

#include "burstdn/noise/estimation.h"

/* Buades, Lou, Morel and Tang 2010, section 4.1. */
MUST_USE Status percentile_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, Arena *scratch);
