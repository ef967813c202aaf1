#include "command_synth.h"

#include "terminal.h"

#include "burstdn/synth/synth.h"

ExitStatus command_synth(const Request *request) {
    const Settings *settings = &request->batch.settings;
    Synthesis synthesis = request->synthesis;
    synthesis.clean = settings->inputs.operands.count ? settings->inputs.operands.paths[0] : NULL;
    synthesis.folder = settings->outputs.path;
    synthesis.force = settings->outputs.force;
    Terminal terminal = terminal_open(request);
    NEW_ERROR(error);
    const Status status = synth_write(
        &synthesis, &(Workers){settings->threads, terminal_observer(&terminal).progress, &terminal}, &error);
    terminal_clear(&terminal);
    if (status != OK)
        return say_failure(&error);
    if (!request->quiet)
        say(stderr, "wrote %d frames to %s, and their answer to %s/answer", synthesis.frames,
            synthesis.folder, synthesis.folder);
    return EXIT_DONE;
}
