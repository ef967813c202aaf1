/* Messages and the progress bar. */
#pragma once

#include "request.h"

#include "burstdn/run.h"

#include <stdio.h>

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

void say_warnings(const Warnings *warnings);
ExitStatus say_failure(const Error *error);

/* Each stage's time, for -v. */
void say_times(Run *run);
