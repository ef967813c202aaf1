/* The command line: what was asked, and the commands that answer. */
#pragma once

#include "burstdn/batch.h"
#include "burstdn/synth.h"

typedef enum { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_SOME_FAILED } ExitStatus;

typedef enum {
    COMMAND_DENOISE,
    COMMAND_BATCH,
    COMMAND_NOISE,
    COMMAND_SYNTH,
    COMMAND_COMPARE,
    COMMAND_COUNT
} Command;

typedef struct {
    Command command;
    Batch batch; /* its settings serve every command */
    Synthesis synthesis;
    double least_psnr;
    bool quiet, verbose, help, version;
} Request;

/* Fails on wrong usage. The request points into `arguments`. */
MUST_USE Status options_parse(Request *request, int count, char **arguments, Error *error);
void options_print_help(Command command);
const char *command_name(Command command);

ExitStatus command_denoise(const Request *request);
ExitStatus command_batch(const Request *request);
ExitStatus command_noise(const Request *request);
ExitStatus command_synth(const Request *request);
ExitStatus command_compare(const Request *request);

/* Standard error, with a progress bar if it is a terminal. */
typedef struct {
    bool bar, drawn;
    const char *label;
    float start, length; /* the present stage's part of the bar */
    int percent;
} Terminal;

Terminal terminal_open(const Request *request);
Observer terminal_observer(Terminal *terminal);
void terminal_clear(Terminal *terminal);

/* One line, with anything unprintable in it escaped. */
void say(FILE *stream, const char *format, ...) PRINTF_LIKE(2);
ExitStatus say_failure(const Error *error);

/* Each stage's time, for -v. */
void say_times(Run *run);

bool reports_to_standard_output(const Settings *settings);
