/* Tells from a few small squares whether the sensor has patterns that are worth measuring everywhere. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

typedef struct {
    bool stripes[DIRECTION_COUNT];
    float pattern[MOST_PLANES]; /* the variance of the samples' own offsets; 0 if they are too small to matter
                                 */
} Probe;

MUST_USE Status probe_patterns(Probe *probe, const Witnesses *witnesses, const Workers *workers,
                               Error *error);
