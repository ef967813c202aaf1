/* Divides a folder into bursts. */
#pragma once

#include "burstdn/batch/plan.h"

#include <jansson.h>

/* Divides a folder's files into bursts: [{"frames": [indices into files], "extension": "jpg"}]. A burst with
 * no readable frame has no extension. */
MUST_USE Status batch_group(json_t **groups, const Batch *batch, const Paths *files, Error *error);
