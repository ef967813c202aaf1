#include "command_denoise.h"

#include "terminal.h"

#include "burstdn/pipeline.h"

#include <math.h>

static const double NOTICEABLE = 0.9; /* of the merge's noise */

static void summarise_detail(const Run *run) {
    static const float ENOUGH_SAMPLED = 0.5F;
    const bool enlarged = run->detail_factor > 1;
    if (!run->detail.made)
        return;
    if (run->detail.sampled < ENOUGH_SAMPLED)
        say(stderr, "detail:  the frames' shifts were too few, so %.0f %% of the picture is only %s",
            100 * (1 - (double)run->detail.sampled), enlarged ? "enlarged" : "demosaicked");
    else
        say(stderr, "detail:  %.0f %% of the picture gained %s from the frames' shifts",
            100 * (double)run->detail.gained, enlarged ? "finer detail" : "detail and colour");
}

static void summarise(Run *run) {
    const Burst *burst = &run->burst;
    const double before = 100 * report_typical_sigma(&run->noise);
    say(stderr, "frames:  %d of %d used, %.1f at the average pixel; reference %s", burst_used_count(burst),
        burst->count, (double)run->fused.mean_frames, burst->frames[burst->reference].path);
    for (const Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++)
        if (!frame->used)
            say(stderr, "dropped: %s: %s", frame->path, frame->reason);
    const double stops = run->fused.stops_gained, merged = before * exp2(-stops / 2),
                 after = before * sqrtf(run->noise_left);
    say(stderr, "noise:   %.2g %% of white before, %.2g %% after merging: the frames gained %.1f stops",
        before, merged, stops);
    if (after < NOTICEABLE * merged)
        say(stderr, "smooth:  plain areas were then smoothed to %.2g %%, which adds no detail", after);
    summarise_detail(run);
    if (burst_is_bracket(burst) && !run->settings->outputs.hdr)
        say(stderr, "bracket: the exposures differ; --hdr would keep the darker frames' highlights");
    say(stderr, "wrote:   %s in %.1f s", run->output, stage_clock_total(&run->clock));
}

ExitStatus command_denoise(const Request *request) {
    Terminal terminal = terminal_open(request);
    NEW_ERROR(error);
    Run *run = run_create(&request->batch.settings, terminal_observer(&terminal));
    const Status status = run ? pipeline_denoise(run, &error) : FAIL_MEMORY(&error);
    terminal_clear(&terminal);
    if (status == OK)
        say_warnings(&run->warnings);
    if (status == OK && request->verbose)
        say_times(run);
    if (status == OK && !request->quiet)
        summarise(run);
    run_destroy(run);
    return status == OK ? EXIT_DONE : say_failure(&error);
}
