/* The files of a command that measures and makes no picture. None gets its name until all are whole. */
#pragma once

#include "burstdn/deliver/deliver.h"

#include <jansson.h>

typedef struct {
    Output reports[MOST_REPORTS], plot, profile; /* those that are not wanted stay closed */
} WrittenFiles;

#define SCOPED_WRITTEN_FILES(name) __attribute__((cleanup(written_files_close))) WrittenFiles name = {0}

/* Opens them all, so that a wrong path fails before the work. */
MUST_USE Status written_files_open(WrittenFiles *files, const Outputs *wanted, Error *error);

/* Writes the report, which may be NULL for want of memory, and gives every file its name. */
MUST_USE Status written_files_commit(WrittenFiles *files, const json_t *report, Error *error);

void written_files_close(WrittenFiles *files);
