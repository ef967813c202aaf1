#include "command_compare.h"

#include "options.h"
#include "terminal.h"

#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"
#include "burstdn/synth/compare.h"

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
    for (int i = 0; i < settings->outputs.report_count; i++)
        TRY(write_report(settings->outputs.reports[i], result, error));
    return OK;
}

ExitStatus command_compare(const Request *request) {
    const Settings *settings = &request->batch.settings;
    Comparison result;
    NEW_ERROR(error);
    if (compare_files(&result, settings, &error) != OK)
        return say_failure(&error);
    if (!reports_to_standard_output(settings))
        say(stdout, "PSNR %.2f dB  RMS %.6f  SSIM %.4f", result.psnr, result.rms, result.ssim);
    if (result.psnr >= request->least_psnr)
        return EXIT_DONE;
    say(stderr, "burstdn: %s and %s: their PSNR, %.2f dB, is below %g", settings->inputs.operands.paths[0],
        settings->inputs.operands.paths[1], result.psnr, request->least_psnr);
    return EXIT_FAILED;
}
