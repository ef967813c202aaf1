/* What the command line asks. */
#pragma once

#include "burstdn/batch/plan.h"
#include "burstdn/synth/synthesis.h"

typedef enum { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_SOME_FAILED } ExitStatus;

typedef enum {
    COMMAND_DENOISE,
    COMMAND_BATCH,
    COMMAND_NOISE,
    COMMAND_SYNTH,
    COMMAND_COMPARE,
    COMMAND_LENS,
    COMMAND_SYMMETRY,
    COMMAND_COUNT
} Command;

typedef struct {
    Command command;
    Batch batch; /* its settings serve every command */
    Synthesis synthesis;
    double least_psnr;
    bool left_out; /* compare scores its first picture by the others */
    int symmetry_seed;
    bool quiet, verbose, help, version;
} Request;
