#include "terminal.h"

#include "burstdn/report/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BAR_WIDTH = 30 };

void say(FILE *stream, const char *format, ...) {
    char line[8 * MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_write(stream, line, FOR_TERMINAL);
    print(stream, "\n");
}

void say_warnings(const Warnings *warnings) {
    for (int i = 0; i < warnings->count; i++)
        say(stderr, "burstdn: warning: %s", warnings->texts[i]);
}

ExitStatus say_failure(const Error *error) {
    say(stderr, "burstdn: %s", error->text);
    return EXIT_FAILED;
}

void say_times(Run *run) {
    stage_clock_total(&run->clock);
    for (Stage stage = 0; stage < STAGE_COUNT; stage++)
        if (run->clock.seconds[stage] > 0)
            say(stderr, "  %-11s %7.3f s", stage_name(stage), run->clock.seconds[stage]);
    say(stderr, "  %d threads, %s kernels, %d frames kept on disk", run->workers.threads, kernels.name,
        store_spilled_frames(run->burst.store));
}

Terminal terminal_open(const Request *request) {
    const char *kind = getenv("TERM");
    return (Terminal){.bar = !request->quiet && isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0),
                      .label = "",
                      .length = 1,
                      .percent = -1};
}

void terminal_clear(Terminal *terminal) {
    if (terminal->drawn)
        print(stderr, "\r\033[K");
    (void)fflush(stderr);
    terminal->drawn = false;
}

static void show_progress(void *context, int done, int count) {
    Terminal *terminal = context;
    const int percent = (int)(100 * (terminal->start + terminal->length * (float)done / (float)count));
    if (!terminal->bar || (percent <= terminal->percent && terminal->drawn))
        return;
    terminal->percent = percent > terminal->percent ? percent : terminal->percent;
    char bar[BAR_WIDTH + 1] = {0};
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = 100 * i < terminal->percent * BAR_WIDTH ? '#' : '.';
    print(stderr, "\r[%s] %3d%% %s\033[K", bar, terminal->percent, terminal->label);
    (void)fflush(stderr);
    terminal->drawn = true;
}

static void show_stage(void *context, Stage stage) {
    Terminal *terminal = context;
    terminal->label = stage_name(stage);
    terminal->length = stage_share(stage);
    terminal->start = 0;
    for (Stage before = 0; before < stage; before++)
        terminal->start += stage_share(before);
    terminal->drawn = false;
    show_progress(terminal, 0, 1);
}

static void show_warning(void *context, const char *path, const char *text) {
    terminal_clear(context);
    say(stderr, "burstdn: warning: %s: %s", path, text);
}

Observer terminal_observer(Terminal *terminal) {
    return (Observer){show_stage, show_progress, show_warning, terminal};
}
