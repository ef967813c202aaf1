#include "burstdn/run.h"

#include <stdlib.h>

Run *run_create(const Settings *settings, Observer observer) {
    Run *run = calloc(1, sizeof *run);
    if (run) {
        run->settings = settings;
        run->observer = observer;
        run->workers = (Workers){settings->threads, observer.progress, observer.context};
        run->clock = stage_clock_start();
    }
    return run;
}

void run_destroy(Run *run) {
    if (!run)
        return;
    fused_free(&run->fused);
    calibrator_free(&run->calibrator);
    arena_free(&run->noise.memory);
    burst_free(&run->burst);
    arena_free(&run->survey.memory);
    arena_free(&run->memory);
    free(run);
}

Findings run_findings(Run *run) {
    const double total = stage_clock_total(&run->clock);
    return (Findings){.burst = &run->burst,
                      .noise = &run->noise,
                      .fused = run->output ? &run->fused : NULL,
                      .method = run->settings->fuse.method,
                      .noise_left = run->noise_left,
                      .detail = run->detail,
                      .output = run->output,
                      .warnings = &run->warnings,
                      .clock = &run->clock,
                      .total_seconds = total};
}

void run_pass_on_remarks(const Run *run) {
    for (const FileWarning *remark = run->burst.calibrated.warnings;
         remark < run->burst.calibrated.warnings + CALIBRATION_KINDS; remark++)
        if (remark->text && run->observer.warning)
            run->observer.warning(run->observer.context, remark->path, remark->text);
    for (const Frame *frame = run->burst.frames; frame < run->burst.frames + run->burst.count; frame++)
        if (frame->used && *frame->remark && run->observer.warning)
            run->observer.warning(run->observer.context, frame->path, frame->remark);
}

void run_warn_of_developing(const Run *run) {
    const char *opcode = run->survey.sources[run->burst.reference].skipped_opcode;
    if (!opcode || !run->observer.warning)
        return;
    char text[REASON_SIZE];
    format_text(text, sizeof text,
                "developing skips its opcode %s; write a DNG to leave that to a raw editor", opcode);
    run->observer.warning(run->observer.context, run->burst.frames[run->burst.reference].path, text);
}

void run_warn_of_clipping(const Run *run) {
    if (run->burst.unbounded && run->observer.warning)
        run->observer.warning(
            run->observer.context, run->output,
            "the frames have values above white, which it cannot hold; --depth 32 or --hdr keeps them");
}

void run_enter(Run *run, Stage stage) {
    stage_clock_enter(&run->clock, stage);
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
        if (frame->used || frame == fatal || frame->harmless || run->survey.sources[i].warned ||
            !run->observer.warning)
            continue;
        char text[REASON_SIZE + 16];
        format_text(text, sizeof text, "skipped: %s", frame->reason);
        run->observer.warning(run->observer.context, frame->path, text);
        run->survey.sources[i].warned = true;
    }
    return fatal ? FAIL(error, "%s: %s", fatal->path, fatal->reason) : OK;
}
