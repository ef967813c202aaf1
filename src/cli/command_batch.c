#include "command_batch.h"

#include "options.h"
#include "terminal.h"

#include "burstdn/batch/batch.h"
#include "burstdn/geometry/lens_profile.h"
#include "burstdn/report/json.h"

#include <string.h>

/* Returns how many frames were used. */
static int announce_warnings(const json_t *report) {
    const json_t *frames = json_object_get(report, "frames");
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        const char *warning = json_text_at(json_object_get(report, calibration_name(kind)), "warning");
        if (*warning)
            say(stderr, "burstdn: warning: %s", warning);
    }
    int used = 0;
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const json_t *frame = json_array_get(frames, i);
        used += json_is_true(json_object_get(frame, "used"));
        if (*json_text_at(frame, "reason"))
            say(stderr, "burstdn: warning: %s: skipped: %s", json_text_at(frame, "file"),
                json_text_at(frame, "reason"));
        else if (*json_text_at(frame, "warning"))
            say(stderr, "burstdn: warning: %s: %s", json_text_at(frame, "file"),
                json_text_at(frame, "warning"));
    }
    const json_t *warnings = json_object_get(report, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        say(stderr, "burstdn: warning: %s", json_string_value(json_array_get(warnings, i)));
    return used;
}

static void announce(const json_t *burst, const void *context) {
    const Request *request = context;
    const json_t *frames = json_object_get(burst, "frames"), *report = json_object_get(burst, "report");
    const char *status = json_text_at(burst, "status"), *output = json_text_at(burst, "output");
    if (*json_text_at(burst, "error")) {
        const char *cause = json_text_at(burst, "error"),
                   *subject = *output ? output : json_text_at(burst, "folder");
        const bool named = strstr(cause, subject) == cause;
        say(stderr, "burstdn: failed: %s%s%s", named ? "" : subject, named ? "" : ": ", cause);
    } else if (request->batch.dry_run && !reports_to_standard_output(&request->batch.settings)) {
        say(stdout, "%s: %zu frames, %s", output, json_array_size(frames), status);
        for (size_t i = 0; i < json_array_size(frames); i++)
            say(stdout, "    %s", json_string_value(json_array_get(frames, i)));
    } else if (strcmp(status, "done") == 0) {
        const int used = announce_warnings(report);
        if (!request->quiet)
            say(stderr, "wrote %s from %d of %zu frames in %.1f s", output, used, json_array_size(frames),
                json_number_at(json_object_get(report, "seconds"), "total"));
        for (Stage stage = 0; stage < STAGE_COUNT && request->verbose; stage++)
            say(stderr, "  %-9s %7.3f s", stage_name(stage),
                json_number_at(json_object_get(report, "seconds"), stage_name(stage)));
    }
}

ExitStatus command_batch(const Request *request) {
    Batch batch = request->batch;
    batch.announce = announce;
    batch.context = request;
    BatchTotals totals;
    NEW_ERROR(error);
    const char *lens = batch.settings.framing.lens;
    if (lens && lens_profile_read(&(LensProfile){0}, lens, &error) != OK)
        return say_failure(&error);
    if (batch_run(&batch, &totals, &error) != OK)
        return say_failure(&error);
    if (!request->quiet)
        say(stderr, "bursts: %d %s, %d unchanged, %d failed", totals.done + totals.planned,
            batch.dry_run ? "to do" : "done", totals.unchanged, totals.failed);
    return totals.failed ? EXIT_SOME_FAILED : EXIT_DONE;
}
