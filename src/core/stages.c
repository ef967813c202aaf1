#include "burstdn/core/stages.h"

#include "burstdn/base/resources.h"

static const struct {
    const char *name;
    float share;
} STAGES[STAGE_COUNT] = {
    [STAGE_SURVEY] = {"survey", 0.01F},     [STAGE_DECODE] = {"decode", 0.39F},
    [STAGE_CALIBRATE] = {"calibrate", 0},   [STAGE_REFERENCE] = {"reference", 0},
    [STAGE_MATCH] = {"match", 0},           [STAGE_REGISTER] = {"register", 0.12F},
    [STAGE_MEND] = {"mend", 0.01F},         [STAGE_EQUALISE] = {"equalise", 0.02F},
    [STAGE_NOISE] = {"noise", 0.03F},       [STAGE_MERGE] = {"merge", 0.27F},
    [STAGE_SMOOTH] = {"smooth", 0.08F},     [STAGE_DECLIP] = {"declip", 0},
    [STAGE_TONE_MAP] = {"tonemap", 0},      [STAGE_WRITE] = {"write", 0.07F},
    [STAGE_STRAIGHTEN] = {"straighten", 0}, [STAGE_RECONSTRUCT] = {"reconstruct", 0},
};

const char *stage_name(Stage stage) {
    return STAGES[stage].name;
}

float stage_share(Stage stage) {
    return STAGES[stage].share;
}

StageClock stage_clock_start(void) {
    const double now = seconds_now();
    return (StageClock){.started = now, .running_since = now};
}

double stage_clock_total(StageClock *clock) {
    const double now = seconds_now();
    clock->seconds[clock->running] += now - clock->running_since;
    clock->running_since = now;
    return now - clock->started;
}

void stage_clock_enter(StageClock *clock, Stage stage) {
    stage_clock_total(clock);
    clock->running = stage;
}

void stage_clock_lend(StageClock *clock, Stage stage, double since, int threads) {
    const double seconds = (seconds_now() - since) / threads;
#pragma omp critical(stage_clock)
    {
        clock->seconds[stage] += seconds;
        clock->seconds[clock->running] -= seconds;
        clock->lent[clock->running] += seconds;
    }
}
