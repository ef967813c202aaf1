/* What a batch remembers from one run to the next. */
#pragma once

#include "burstdn/io/scan.h"

#include <jansson.h>
#include <stdint.h>

/* What was done before, kept in the output folder under a key; or NULL. `current` says whether it was stored
 * with this signature. */
json_t *record_load(const char *folder, const char *key, uint64_t signature, bool *current);

MUST_USE Status record_store(const char *folder, const char *key, uint64_t signature, json_t *value,
                             Error *error);

/* Changes with the name, size, time or readability of any of the files, and with `salt`. */
uint64_t record_signature(const Paths *files, const char *salt);
