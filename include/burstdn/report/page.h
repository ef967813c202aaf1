/* One burst as a page that needs no other file. */
#pragma once

#include "burstdn/io/tiff_tags.h"
#include "burstdn/report/findings.h"

#include <jansson.h>

enum { PREVIEW_CROPS = 3 };

/* Small JPEGs, upright, for pages. */
typedef struct {
    Bytes thumbnail, map, before[PREVIEW_CROPS], after[PREVIEW_CROPS];
    Rect crops[PREVIEW_CROPS];
    int crop_count;
} Previews;

MUST_USE Status report_write_page(FILE *stream, const json_t *report, const Findings *findings,
                                  const Previews *previews, Error *error);

/* The start of a page, up to and with its heading. */
void report_start_page(FILE *stream, const char *title);
