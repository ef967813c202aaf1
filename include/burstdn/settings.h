/* What the user asks of one run. */
#pragma once

#include "burstdn/deliver/deliver.h"
#include "burstdn/detail/reconstruct.h"
#include "burstdn/geometry/framing.h"
#include "burstdn/load/calibration_files.h"
#include "burstdn/noise/estimation.h"

typedef struct {
    Inputs inputs;
    bool strict;
    CalibrationFiles calibration;

    FramingOptions framing;
    FuseOptions fuse;
    DetailOptions detail;
    bool noise_given;
    float noise_a, noise_b;
    Estimation estimation;

    Outputs outputs;

    int threads;
    size_t memory; /* 0: a share of what the process may use */
} Settings;

Settings settings_defaults(void);
CalibrationLimits settings_calibration_limits(const Settings *settings);

/* Whether the method's merge can be reconstructed. */
bool settings_allow_detail(const Settings *settings);

/* By how much the reconstruction enlarges, for frames of this format and a picture of this kind; 0 if there
 * is none. */
double settings_detail_factor(const Settings *settings, const Format *frames, FileKind output);
