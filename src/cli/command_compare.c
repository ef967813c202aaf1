#include "command_compare.h"

#include "options.h"
#include "terminal.h"

#include "burstdn/io/picture.h"
#include "burstdn/pipeline.h"
#include "burstdn/report/json.h"
#include "burstdn/synth/compare.h"
#include "burstdn/synth/left_out.h"

#include <math.h>

static Status write_report(const char *path, const Comparison *result, Error *error) {
    SCOPED_OUTPUT(output);
    SCOPED_JSON(report) = json_pack("{s:i, s:o, s:o, s:o}", "version", 1, "psnr", json_measure(result->psnr),
                                    "rms", json_measure(result->rms), "ssim", json_measure(result->ssim));
    TRY(report_check_target(path, error));
    TRY(report ? output_open(&output, path, true, error) : FAIL_MEMORY(error));
    TRY(report_write_json(output.stream, report, error));
    return output_commit(&output, error);
}

static Status compare_files(Comparison *result, const Settings *settings, Error *error) {
    SCOPED_IMAGE(first);
    SCOPED_IMAGE(second);
    const char *const *paths = settings->inputs.operands.paths;
    TRY(picture_load(&first, paths[0], error));
    TRY(picture_load(&second, paths[1], error));
    if (compare_images(result, &first, &second, &(Workers){.threads = settings->threads}, error) != OK) {
        char both[MESSAGE_SIZE];
        format_text(both, sizeof both, "%s and %s", paths[0], paths[1]);
        return FAIL_ABOUT(error, both);
    }
    return OK;
}

static Status score_by_left_out(Comparison *result, const Request *request, Error *error) {
    Settings settings = request->batch.settings;
    settings.inputs.reference = settings.inputs.operands.paths[0];
    Terminal terminal = terminal_open(request);
    Run *run = run_create(&settings, terminal_observer(&terminal));
    Status status = run ? pipeline_register(run, error) : FAIL_MEMORY(error);
    if (status == OK)
        status = left_out_score(result, &run->burst, &(Workers){.threads = run->workers.threads}, error);
    terminal_clear(&terminal);
    run_destroy(run);
    return status;
}

static Status compare_and_report(Comparison *result, const Request *request, Error *error) {
    const Settings *settings = &request->batch.settings;
    TRY(request->left_out ? score_by_left_out(result, request, error)
                          : compare_files(result, settings, error));
    for (int i = 0; i < settings->outputs.report_count; i++)
        TRY(write_report(settings->outputs.reports[i], result, error));
    return OK;
}

static void print_comparison(const Comparison *result) {
    if (isnan(result->ssim))
        say(stdout, "PSNR %.2f dB  RMS %.6f", result->psnr, result->rms);
    else
        say(stdout, "PSNR %.2f dB  RMS %.6f  SSIM %.4f", result->psnr, result->rms, result->ssim);
}

ExitStatus command_compare(const Request *request) {
    const Settings *settings = &request->batch.settings;
    const char *const *paths = settings->inputs.operands.paths;
    Comparison result = {0};
    NEW_ERROR(error);
    if (compare_and_report(&result, request, &error) != OK)
        return say_failure(&error);
    if (!reports_to_standard_output(settings))
        print_comparison(&result);
    if (result.psnr >= request->least_psnr)
        return EXIT_DONE;
    say(stderr, "burstdn: %s and %s: their PSNR, %.2f dB, is below %g", paths[0],
        request->left_out ? "the frames left out" : paths[1], result.psnr, request->least_psnr);
    return EXIT_FAILED;
}
