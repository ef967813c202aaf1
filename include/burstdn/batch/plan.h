/* What a batch is asked to do. */
#pragma once

#include "burstdn/settings.h"

#include <jansson.h>

typedef struct {
    Settings settings; /* for each burst; `inputs` are the roots and `output` the folder */
    FileKind kind;     /* FILE_OTHER: that of the frames */
    int group;         /* frames to a burst; 0 splits by time and content */
    double gap;        /* seconds between shots that always start a new burst */
    int shard, shards; /* the first counts from 1 */
    bool dry_run;
    void (*announce)(const json_t *burst, const void *context); /* when each is settled */
    const void *context;
} Batch;
