/* A batch as a contact sheet. */
#pragma once

#include "burstdn/base/status.h"

#include <jansson.h>

/* A batch's report as a contact sheet. Each burst may have a "thumbnail", a data: URL. */
MUST_USE Status report_write_sheet(FILE *stream, const json_t *report, Error *error);
