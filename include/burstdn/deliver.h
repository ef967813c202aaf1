/* The files that a run writes. None gets its name until all are whole. */
#pragma once

#include "burstdn/output.h"
#include "burstdn/run.h"

typedef struct {
    Output picture, map, residual, plot, reports[MOST_REPORTS];
    FileKind kind;          /* of the picture */
    const char *new_folder; /* made for the aligned frames */
} Deliveries;

#define SCOPED_DELIVERIES(name) __attribute__((cleanup(deliveries_close))) Deliveries name = {0}

/* Opens every output, so that a wrong path fails before the work. Needs a surveyed run. */
MUST_USE Status deliveries_open(Deliveries *deliveries, Run *run, bool with_picture, Error *error);

/* Writes and commits whatever was opened. */
MUST_USE Status deliver(Deliveries *deliveries, Run *run, Error *error);

void deliveries_close(Deliveries *deliveries);
