/* Many bursts under one tree. */
#pragma once

#include "burstdn/batch/plan.h"

typedef struct {
    int done, unchanged, failed, planned;
} BatchTotals;

Batch batch_defaults(void);

/* Fails only if the batch as a whole cannot run; failed bursts are counted. */
MUST_USE Status batch_run(const Batch *batch, BatchTotals *totals, Error *error);
