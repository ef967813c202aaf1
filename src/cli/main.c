#include "command_batch.h"
#include "command_compare.h"
#include "command_denoise.h"
#include "command_lens.h"
#include "command_noise.h"
#include "command_symmetry.h"
#include "command_synth.h"
#include "help.h"
#include "options.h"
#include "terminal.h"

#include "burstdn/align/sift.h"
#include "burstdn/report/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static ExitStatus answer(const Request *request) {
    static ExitStatus (*const COMMANDS[COMMAND_COUNT])(const Request *) = {
        command_denoise, command_batch, command_noise,   command_synth,
        command_compare, command_lens,  command_symmetry};
    if (request->help)
        help_print(request->command);
    else if (request->version)
        print(stdout, "burstdn %s\n", BURSTDN_VERSION);
    else
        return COMMANDS[request->command](request);
    return EXIT_DONE;
}

int main(int count, char **arguments) {
    static char lines[BUFSIZ];
    (void)setvbuf(stderr, lines, _IOLBF, sizeof lines); /* whole lines, when several runs share a log */
    Request request;
    NEW_ERROR(error);
    if (options_parse(&request, count, arguments, &error) != OK) {
        say_failure(&error);
        say(stderr, "Try 'burstdn %s%s--help'.", command_name(request.command), request.command ? " " : "");
        return EXIT_USAGE;
    }
    if (kernels_select(getenv("BURSTDN_CPU"), &error) != OK) {
        say(stderr, "burstdn: BURSTDN_CPU: %s", error.text);
        return EXIT_USAGE;
    }
    output_handle_signals();
    if (sift_prepare(&error) != OK)
        return (int)say_failure(&error);
    parallel_limit_libraries(request.batch.settings.threads);
    const ExitStatus status = answer(&request);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return (int)status;
    say(stderr, "burstdn: standard output: cannot write: %s", strerror(errno));
    return EXIT_FAILED;
}
