/* Work in a process of its own. */
#pragma once

#include "burstdn/base/status.h"

#include <jansson.h>

typedef Status (*IsolatedWork)(json_t **result, const void *context, Error *error);

/* Runs the work in a child process, so that a crash or the kernel's killer ends only that. The calling
 * process must not have started threads. */
MUST_USE Status run_isolated(json_t **result, IsolatedWork work, const void *context, Error *error);
