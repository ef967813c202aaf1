/* Runs another program, without a shell, and reads what it prints. */
#pragma once

#include "burstdn/base/status.h"

#include <sys/types.h>

/* Zero is no program. */
typedef struct {
    pid_t process;
    int output, complaints; /* a pipe, and an unlinked file */
} Program;

#define SCOPED_PROGRAM(name) __attribute__((cleanup(program_stop))) Program name = {0}

/* The words end with NULL. If the first is not found on the PATH, `missing` is the message. */
MUST_USE Status program_start(Program *program, const char *const *words, const char *missing, Error *error);

/* Returns how many bytes came: fewer only at the end. */
size_t program_read(const Program *program, void *out, size_t size);

/* Waits for the program to end, and says whether it did well. `complaint` gets the first line of its standard
 * error, or stays empty. */
bool program_finish(Program *program, char *complaint, size_t size);

/* Ends the program, if it is still running. */
void program_stop(Program *program);
