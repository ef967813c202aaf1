/* Many bursts under one tree. */
#pragma once

#include "burstdn/report.h"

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

typedef struct {
    int done, unchanged, failed, planned;
} BatchTotals;

Batch batch_defaults(void);

/* Fails only if the batch as a whole cannot run; failed bursts are counted. */
MUST_USE Status batch_run(const Batch *batch, BatchTotals *totals, Error *error);

/* Divides a folder's files into bursts: [{"frames": [indices into files], "extension": "jpg"}]. A burst with
 * no readable frame has no extension. */
MUST_USE Status batch_group(json_t **groups, const Batch *batch, const Paths *files, Error *error);

typedef Status (*IsolatedWork)(json_t **result, const void *context, Error *error);

/* Runs the work in a child process, so that a crash or the kernel's killer ends only that. The calling
 * process must not have started threads. */
MUST_USE Status run_isolated(json_t **result, IsolatedWork work, const void *context, Error *error);

/* What was done before, kept in the output folder under a key; or NULL. `current` says whether it was stored
 * with this signature. */
json_t *record_load(const char *folder, const char *key, uint64_t signature, bool *current);
MUST_USE Status record_store(const char *folder, const char *key, uint64_t signature, json_t *value,
                             Error *error);

/* Changes with the name, size, time or readability of any of the files, and with `salt`. */
uint64_t record_signature(const Paths *files, const char *salt);
