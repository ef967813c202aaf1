#include "command_lens.h"

#include "options.h"
#include "terminal.h"
#include "written_files.h"

#include "burstdn/geometry/drawings.h"
#include "burstdn/report/json.h"

#include <string.h>

/* The pictures among the operands, as a burst's frames are found. They live in the survey. */
static Status list_pictures(Paths *pictures, Survey *survey, const Settings *settings, Error *error) {
    __attribute__((cleanup(burst_free))) Burst burst = {0};
    TRY(survey_inputs(survey, &burst, &settings->inputs, &(Workers){.threads = settings->threads}, error));
    if (survey->video.path)
        return FAIL(error, "%s: it is a video; save frames of it as pictures", survey->video.path);
    for (const Frame *frame = burst.frames; frame < burst.frames + burst.count; frame++) {
        if (!frame->used)
            return FAIL(error, "%s: %s", frame->path, frame->reason);
        paths_add(pictures, frame->path, &survey->memory);
    }
    if (survey->memory.failed)
        return FAIL_MEMORY(error);
    return pictures->count ? OK : FAIL(error, "%s: it holds no pictures", settings->inputs.operands.paths[0]);
}

static json_t *describe_straightness(Straightness error) {
    return json_pack("{s:o, s:o}", "rms", json_measure(error.rms), "max", json_measure(error.max));
}

static json_t *describe_measurement(const LensMeasurement *measurement) {
    const Lens *lens = &measurement->profile.lens;
    return json_pack("{s:i, s:s, s:i, s:i, s:i, s:o, s:o, s:o}", "version", 1, "software",
                     "burstdn " BURSTDN_VERSION, "width", lens->width, "height", lens->height, "lines",
                     measurement->seen.count, "before", describe_straightness(measurement->before), "after",
                     describe_straightness(measurement->after), "warnings",
                     json_warnings(&measurement->warnings));
}

static Status write_measurement(WrittenFiles *files, const LensMeasurement *measurement, Error *error) {
    if (files->plot.stream)
        draw_lens(files->plot.stream, measurement);
    if (files->profile.stream) {
        SCOPED_JSON(profile) = lens_profile_describe(&measurement->profile);
        TRY(profile ? report_write_json(files->profile.stream, profile, error) : FAIL_MEMORY(error));
    }
    SCOPED_JSON(report) = describe_measurement(measurement);
    return written_files_commit(files, report, error);
}

static Status measure_lens(LensMeasurement *measurement, Survey *survey, const Settings *settings,
                           Error *error) {
    static const char ONE_WAY[] =
        "the lines run in one direction only, which leaves the distortion along them "
        "unknown; turn the harp or the camera a quarter turn and add that picture";
    SCOPED_WRITTEN_FILES(files);
    Paths pictures = {0};
    TRY(list_pictures(&pictures, survey, settings, error));
    TRY(written_files_open(&files, &settings->outputs, error));
    TRY(harp_measure(measurement, &pictures, &(Workers){.threads = settings->threads}, &survey->memory,
                     error));
    if (!measurement->two_directions && settings->outputs.path)
        return FAIL(error, "%s: %s", pictures.paths[0], ONE_WAY);
    if (!measurement->two_directions)
        warnings_add(&measurement->warnings, "%s: %s", pictures.paths[0], ONE_WAY);
    return write_measurement(&files, measurement, error);
}

ExitStatus command_lens(const Request *request) {
    const Settings *settings = &request->batch.settings;
    const char *output = settings->outputs.path;
    Survey survey = {0};
    LensMeasurement measurement;
    NEW_ERROR(error);
    const Status status = measure_lens(&measurement, &survey, settings, &error);
    arena_free(&survey.memory);
    if (status != OK)
        return say_failure(&error);
    say_warnings(&measurement.warnings);
    if (reports_to_standard_output(settings) || (output && strcmp(output, "-") == 0))
        return EXIT_DONE;
    say(stdout, "lines:  %d", measurement.seen.count);
    say(stdout, "before: %.3f px RMS, %.3f px from side to side", measurement.before.rms,
        measurement.before.max);
    say(stdout, "after:  %.3f px RMS, %.3f px from side to side", measurement.after.rms,
        measurement.after.max);
    if (output && !request->quiet)
        say(stderr, "wrote:  %s", output);
    return EXIT_DONE;
}
