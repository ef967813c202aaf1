/* How far two pictures differ, over all samples on a scale of 0 to 1. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/image.h"

typedef struct {
    double rms, psnr; /* the second is infinite for equal pictures */
    double ssim;      /* Wang and others 2004, with their Gaussian window; the mean over the channels */
} Comparison;

/* Grey compares with colour as three equal channels; a mosaic only with one of the same pattern. */
MUST_USE Status compare_images(Comparison *result, const Image *a, const Image *b, const Workers *workers,
                               Error *error);
