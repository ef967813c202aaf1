/* What the user asks of one run. */
#pragma once

#include "burstdn/deliver/deliver.h"
#include "burstdn/geometry/framing.h"
#include "burstdn/load/calibration_files.h"
#include "burstdn/noise/estimation.h"

typedef struct {
    Inputs inputs;
    bool strict;
    CalibrationFiles calibration;

    FramingOptions framing;
    FuseOptions fuse;
    bool noise_given;
    float noise_a, noise_b;
    Estimation estimation;

    Outputs outputs;

    int threads;
    size_t memory; /* 0: a share of what the process may use */
} Settings;

Settings settings_defaults(void);
CalibrationLimits settings_calibration_limits(const Settings *settings);
