/* What the user asks of one run. */
#pragma once

#include "burstdn/estimators.h"
#include "burstdn/fuse.h"
#include "burstdn/scan.h"

enum { MOST_REPORTS = 8 };

typedef struct {
    Paths inputs;          /* one folder, or frames */
    bool inputs_scanned;   /* the frames come from a scan, so clutter among them is no mistake */
    const char *reference; /* "auto", "first" or a frame */
    bool strict, prefer_jpeg;

    FuseOptions fuse;
    bool noise_given;
    float noise_a, noise_b;
    Estimation estimation;

    const char *output; /* NULL: named after the folder */
    bool force;
    int depth; /* 0: the format's default */
    int quality;
    const char *map, *residual, *aligned, *plot;
    const char *reports[MOST_REPORTS];
    int report_count;
    bool thumbnail; /* wanted in the run's previews even without a page */

    int threads;
    size_t memory; /* 0: a share of what the process may use */
} Settings;

Settings settings_defaults(void);
