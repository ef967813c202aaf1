/* The clipped Poisson-Gaussian model of noise, and its fit. */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/noise/curve.h"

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

/* The model's curve, with its points closer together in the shadows. */
void clipped_curve(NoiseCurve *curve, const ClippedModel *model);
