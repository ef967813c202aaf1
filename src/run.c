#include "burstdn/run.h"

#include "burstdn/resources.h"

#include <stdlib.h>

Settings settings_defaults(void) {
    return (Settings){
        .reference = "auto", .fuse = fuse_defaults(), .quality = 97, .threads = available_cores()};
}

Run *run_create(const Settings *settings, Observer observer) {
    Run *run = calloc(1, sizeof *run);
    if (run) {
        run->settings = settings;
        run->observer = observer;
        run->workers = (Workers){settings->threads, observer.progress, observer.context};
        run->started = run->stage_started = seconds_now();
    }
    return run;
}

void run_destroy(Run *run) {
    if (!run)
        return;
    fused_free(&run->fused);
    burst_free(&run->burst);
    arena_free(&run->memory);
    free(run);
}

const char *stage_name(Stage stage) {
    static const char *const NAMES[STAGE_COUNT] = {"survey", "load",  "register", "equalise",
                                                   "noise",  "merge", "finish",   "write"};
    return NAMES[stage];
}

double run_elapsed(Run *run) {
    const double now = seconds_now();
    run->seconds[run->stage] += now - run->stage_started;
    run->stage_started = now;
    return now - run->started;
}

void run_enter(Run *run, Stage stage) {
    run_elapsed(run);
    run->stage = stage;
    if (run->observer.stage)
        run->observer.stage(run->observer.context, stage);
}

Status run_review_frames(Run *run, Error *error) {
    const Burst *burst = &run->burst;
    const bool none_left = burst_used_count(burst) == 0;
    const Frame *fatal = NULL;
    for (int i = 0; i < burst->count && !fatal; i++) {
        const Frame *frame = &burst->frames[i];
        if (!frame->used && (none_left || (run->settings->strict && !frame->harmless)))
            fatal = frame;
    }
    for (int i = 0; i < burst->count; i++) {
        Frame *frame = &burst->frames[i];
        if (frame->used || frame == fatal || frame->harmless || run->sources[i].warned ||
            !run->observer.warning)
            continue;
        char text[REASON_SIZE + 16];
        format_text(text, sizeof text, "skipped: %s", frame->reason);
        run->observer.warning(run->observer.context, frame->path, text);
        run->sources[i].warned = true;
    }
    return fatal ? FAIL(error, "%s: %s", fatal->path, fatal->reason) : OK;
}
