/* What the estimators of noise are asked, and given. */
#pragma once

#include "burstdn/noise/noise.h"

enum { MOST_SCALE = 3 };

typedef struct {
    Estimator estimator;
    int bins;  /* 0: as many as the data supports */
    int scale; /* measure after halving the picture this many times */
} Estimation;

/* A piece of one channel, with the other channels of the same pixels where there are such. */
typedef struct {
    Plane values;
    Planes pixels;
} Sheet;
