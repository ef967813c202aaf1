/* Noise as a function of level, for one channel of one frame. Levels run from 0 to 1. */
#pragma once

#include "burstdn/image.h"

enum { MOST_BINS = 256 };

typedef struct {
    int count;
    float level[MOST_BINS], variance[MOST_BINS]; /* levels rise */
} NoiseCurve;

/* Ignores a point that is not to the right of the last. */
void curve_add(NoiseCurve *curve, float level, float variance);

/* Linear between points. Beyond them it follows the trend of photon noise, but never falls. */
float curve_at(const NoiseCurve *curve, float level);

/* Normal noise of variance a * signal + b, then clipped to [floor, 1] (Foi and others, 2008). */
typedef struct {
    float a, b, floor;
    bool encoded; /* and then put through sRGB's tone curve, as a camera's JPEG roughly is */
    float misfit; /* of the curve that it was fitted to: the typical relative error of variance */
} ClippedModel;

/* The level below which the format cannot store a value. */
float clipping_floor(const Format *format);

/* The mean and variance of what is observed of `signal`. */
void clipped_moments(const ClippedModel *model, double signal, double *mean, double *variance);

/* The signal whose observations have this mean: the inverse of the above. */
double clipped_signal(const ClippedModel *model, double mean);

ClippedModel clipped_fit(const NoiseCurve *curve, float floor, bool encoded);

float srgb_encode(float light);
float srgb_decode(float value);

/* The model's curve, with its points closer together in the shadows. */
void clipped_curve(NoiseCurve *curve, const ClippedModel *model);
