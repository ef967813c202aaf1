/* One burst of a batch: whether it needs doing, and doing it without harm to what is there. */
#pragma once

#include "shared_calibration.h"

#include "burstdn/batch/plan.h"

typedef struct {
    const Batch *batch;
    SharedCalibration *calibration;
    const char *folder;
    Paths frames;
    const char *key; /* the output's path under the output folder */
    const char *output;
} Item;

typedef enum { ITEM_DONE, ITEM_UNCHANGED, ITEM_PLANNED, ITEM_FAILED } ItemStatus;

/* `outcome` gets the burst's "report" and "thumbnail", where it has them; `error` the cause of a failure. */
ItemStatus item_run(json_t **outcome, const Item *item, Error *error);
