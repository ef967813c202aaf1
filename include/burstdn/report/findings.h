/* What a run has found, and the report that tells of it. */
#pragma once

#include "burstdn/base/warnings.h"
#include "burstdn/core/burst.h"
#include "burstdn/core/stages.h"
#include "burstdn/detail/reconstruct.h"
#include "burstdn/fuse/fused.h"

#include <jansson.h>

typedef struct {
    const Burst *burst;
    const NoiseModel *noise;
    const Fused *fused; /* NULL if no picture was made; the next three are then unset */
    Method method;
    float noise_left; /* the result's variance over a frame's */
    DetailGain detail;
    const char *output;
    const Warnings *warnings;
    const StageClock *clock;
    double total_seconds;
} Findings;

/* The report that docs/report.md describes. NULL if memory is short. */
json_t *report_of_findings(const Findings *findings);

/* A frame's typical deviation, from 0 to 1: that of green or grey at its middle level. */
float report_typical_sigma(const NoiseModel *noise);
