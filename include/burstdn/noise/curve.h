/* Noise as a function of level, for one channel of one frame. Levels run from 0 to 1. */
#pragma once

enum { MOST_BINS = 256 };

typedef struct {
    int count;
    float level[MOST_BINS], variance[MOST_BINS]; /* levels rise */
} NoiseCurve;

/* Ignores a point that is not to the right of the last. */
void curve_add(NoiseCurve *curve, float level, float variance);

/* Linear between points. Beyond them it follows the trend of photon noise, but never falls. */
float curve_at(const NoiseCurve *curve, float level);
