/* The state of one pass through the chain. */
#pragma once

#include "burstdn/picture.h"
#include "burstdn/settings.h"

typedef enum {
    STAGE_SURVEY,
    STAGE_LOAD,
    STAGE_REGISTER,
    STAGE_EQUALISE,
    STAGE_NOISE,
    STAGE_MERGE,
    STAGE_FINISH,
    STAGE_WRITE,
    STAGE_COUNT,
} Stage;

/* Each function may be NULL. */
typedef struct {
    void (*stage)(void *context, Stage stage);
    void (*progress)(void *context, int done, int count);
    void (*warning)(void *context, const char *path, const char *text);
    void *context;
} Observer;

/* What a frame's header tells. */
typedef struct {
    FileKind kind;
    double capture_time;
    bool warned;
} Source;

enum { PREVIEW_CROPS = 3 };

/* Small JPEGs, upright, for pages. */
typedef struct {
    Bytes thumbnail, map, before[PREVIEW_CROPS], after[PREVIEW_CROPS];
    Rect crops[PREVIEW_CROPS];
    int crop_count;
} Previews;

typedef struct {
    const Settings *settings;
    Observer observer;
    Workers workers;

    Burst burst;
    Source *sources; /* one for each frame */
    Paths pictures;  /* every picture among the inputs, frame or not: none may be replaced */
    bool reference_fixed, full_colour;
    size_t store_allowance;

    NoiseModel noise;
    Fused fused;
    float noise_left; /* the result's variance over a frame's */
    const char *output;
    Previews previews;

    Stage stage;
    double started, stage_started, seconds[STAGE_COUNT];
    Arena memory;
} Run;

/* NULL if memory is short. */
Run *run_create(const Settings *settings, Observer observer);
void run_destroy(Run *run);

const char *stage_name(Stage stage);
void run_enter(Run *run, Stage stage);

/* Seconds since the run began; also brings the present stage's time up to date. */
double run_elapsed(Run *run);

/* Warns of frames dropped since the last call. Fails if none is left, or if that is an error. */
MUST_USE Status run_review_frames(Run *run, Error *error);
