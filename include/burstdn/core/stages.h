/* The stages of the chain by name, and the time that each takes. */
#pragma once

typedef enum {
    STAGE_SURVEY,
    STAGE_DECODE,
    STAGE_CALIBRATE,
    STAGE_REFERENCE,
    STAGE_MATCH,
    STAGE_REGISTER,
    STAGE_MEND,
    STAGE_EQUALISE,
    STAGE_NOISE,
    STAGE_STRAIGHTEN,
    STAGE_MERGE,
    STAGE_SMOOTH,
    STAGE_RECONSTRUCT,
    STAGE_DECLIP,
    STAGE_TONE_MAP,
    STAGE_WRITE,
    STAGE_COUNT,
} Stage;

typedef struct {
    Stage running;
    double started, running_since, seconds[STAGE_COUNT];
    double lent[STAGE_COUNT]; /* of each stage's wall time, what went to stages that ran within it */
} StageClock;

const char *stage_name(Stage stage);

/* Roughly its share of a run's time, for progress bars. */
float stage_share(Stage stage);

StageClock stage_clock_start(void);
void stage_clock_enter(StageClock *clock, Stage stage);

/* One of `threads` has worked for `stage` from `since` until now, within the running stage. Thread-safe. */
void stage_clock_lend(StageClock *clock, Stage stage, double since, int threads);

/* Seconds since the start; also brings the running stage's time up to date. */
double stage_clock_total(StageClock *clock);
