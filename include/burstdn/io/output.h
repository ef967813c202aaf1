/* Files that appear whole or not at all, whatever stops the program. */
#pragma once

#include "burstdn/base/status.h"

#include <limits.h>
#include <stdio.h>

/* Zero is a closed output. Use outputs from the main thread only. */
typedef struct {
    FILE *stream;
    const char *name; /* as the user gave it */
    char target[PATH_MAX];
    int temporary; /* 1 + its slot among the named temporary files, or 0 */
    bool replace, direct;
} Output;

#define SCOPED_OUTPUT(name) __attribute__((cleanup(output_close))) Output name = {0}

/* Call once: lets signals remove temporary files, and makes a file size limit an error rather than a signal.
 */
void output_handle_signals(void);

/* Fails now if the file could not be made, or exists and is not to be replaced. "-" is standard output. */
MUST_USE Status output_open(Output *output, const char *path, bool replace, Error *error);

/* Makes sure that all is on the disk. Then a commit can hardly fail. */
MUST_USE Status output_flush(Output *output, Error *error);

/* Flushes the file, gives it its name, and closes it. */
MUST_USE Status output_commit(Output *output, Error *error);

/* Discards the file unless it was committed. */
void output_close(Output *output);

bool output_same_target(const Output *a, const Output *b);

/* As mkdir -p. */
MUST_USE Status make_folders(const char *path, Error *error);
