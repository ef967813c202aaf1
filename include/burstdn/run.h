/* The state of one pass through the chain. */
#pragma once

#include "burstdn/noise/declip.h"
#include "burstdn/settings.h"

/* Each function may be NULL. */
typedef struct {
    void (*stage)(void *context, Stage stage);
    void (*progress)(void *context, int done, int count);
    void (*warning)(void *context, const char *path, const char *text);
    void *context;
} Observer;

typedef struct {
    const Settings *settings;
    Observer observer;
    Workers workers;

    Survey survey;
    Calibrator calibrator; /* until the frames are decoded */
    Burst burst;
    NoiseModel noise;
    Canvas canvas;        /* of the merge */
    double detail_factor; /* see settings_detail_factor */
    Fused fused;
    DetailGain detail;
    float noise_left;     /* the result's variance over a frame's */
    Declipper *declipper; /* NULL if the result is not declipped */
    const char *output;
    Previews previews;
    Warnings warnings; /* each names its file */

    StageClock clock;
    Arena memory;
} Run;

/* NULL if memory is short. */
Run *run_create(const Settings *settings, Observer observer);
void run_destroy(Run *run);

/* For a result that cannot pass white. */
void run_warn_of_clipping(const Run *run);

void run_enter(Run *run, Stage stage);

/* What the reports tell of the run so far. */
Findings run_findings(Run *run);

/* Passes on the warnings that came with the frames' files. */
void run_pass_on_remarks(const Run *run);
void run_warn_of_developing(const Run *run);

/* Warns of frames dropped since the last call. Fails if none is left, or if that is an error. */
MUST_USE Status run_review_frames(Run *run, Error *error);
