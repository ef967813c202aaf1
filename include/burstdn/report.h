/* What a run or a batch tells of itself. Stream errors show when the stream is flushed. */
#pragma once

#include "burstdn/run.h"

#include <jansson.h>

// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration
#define SCOPED_JSON(name) __attribute__((cleanup(json_release))) json_t *name
void json_release(json_t **value);

/* A JSON string of any bytes, or null for NULL. */
json_t *json_text(const char *text);

/* A number rounded to a float's precision, or null if it is not finite. */
json_t *json_measure(double value);
json_t *json_homography(const Homography *h);

/* A member's text, or the empty string. */
const char *json_text_at(const json_t *object, const char *key);
double json_number_at(const json_t *object, const char *key);

/* The report that docs/report.md describes. NULL if memory is short. */
json_t *report_of_run(Run *run);

MUST_USE Status report_write_json(FILE *stream, const json_t *report, Error *error);

/* A frame's typical deviation, from 0 to 1: that of green or grey at its middle level. */
float report_typical_sigma(const NoiseModel *noise);

/* The noise curves as SVG. */
void report_write_plot(FILE *stream, const NoiseModel *noise, const Format *format);

MUST_USE Status report_write_page(FILE *stream, const json_t *report, const Run *run, Error *error);

/* A batch's report as a contact sheet. Each burst may have a "thumbnail", a data: URL. */
MUST_USE Status report_write_sheet(FILE *stream, const json_t *report, Error *error);

/* The start of a page, up to and with its heading. */
void report_start_page(FILE *stream, const char *title);

/* Reports are replaced without --force, so a slip of the hand must not put one over a picture. */
MUST_USE Status report_check_target(const char *path, Error *error);

bool report_is_page(const char *path);
