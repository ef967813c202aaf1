#include "command_noise.h"

#include "options.h"
#include "terminal.h"

#include "burstdn/pipeline.h"

#include <math.h>

static void print_table(const Run *run) {
    const NoiseModel *noise = &run->noise;
    say(stdout, "# %s estimator; levels and sigmas from 0 to 1", estimator_name(noise->estimator));
    for (int c = 0; c < noise->channels; c++)
        say(stdout, "# %s: nearest model, variance = %.4g * level + %.4g",
            channel_name(&run->burst.format, c), (double)noise->fits[c].a, (double)noise->fits[c].b);
    say(stdout, "channel     level     sigma");
    for (int c = 0; c < noise->channels; c++)
        for (int i = 0; i < noise->curves[c].count; i++)
            say(stdout, "%-7s %9.6f %9.6f", channel_name(&run->burst.format, c),
                (double)noise->curves[c].level[i], (double)sqrtf(noise->curves[c].variance[i]));
}

ExitStatus command_noise(const Request *request) {
    Terminal terminal = terminal_open(request);
    NEW_ERROR(error);
    Run *run = run_create(&request->batch.settings, terminal_observer(&terminal));
    const Status status = run ? pipeline_measure_noise(run, &error) : FAIL_MEMORY(&error);
    terminal_clear(&terminal);
    if (status == OK && run->burst.format.lossy && run->noise.estimator != ESTIMATOR_TEMPORAL)
        say(stderr,
            "burstdn: warning: %s: a single JPEG understates its noise, since compression has removed the "
            "finest grain; measure a burst",
            run->burst.frames[run->burst.reference].path);
    if (status == OK && !reports_to_standard_output(run->settings))
        print_table(run);
    if (status == OK && request->verbose)
        say_times(run);
    run_destroy(run);
    return status == OK ? EXIT_DONE : say_failure(&error);
}
