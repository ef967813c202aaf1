/* JSON values and files. */
#pragma once

#include "burstdn/base/homography.h"
#include "burstdn/base/warnings.h"

#include <jansson.h>

// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration
#define SCOPED_JSON(name) __attribute__((cleanup(json_release))) json_t *name

void json_release(json_t **value);

/* A JSON string of any bytes, or null for NULL. */
json_t *json_text(const char *text);

/* A number rounded to a float's precision, or null if it is not finite. */
json_t *json_measure(double value);

json_t *json_homography(const Homography *h);
json_t *json_warnings(const Warnings *warnings);

/* Each takes the item over. A container that could not take it becomes NULL, as does all that it is packed
 * into. */
void json_append(json_t **array, json_t *item);
void json_put(json_t **object, const char *key, json_t *item);

/* A member's text, or the empty string. */
const char *json_text_at(const json_t *object, const char *key);

double json_number_at(const json_t *object, const char *key);

MUST_USE Status report_write_json(FILE *stream, const json_t *report, Error *error);

/* Reports are replaced without --force, so a slip of the hand must not put one over a picture. */
MUST_USE Status report_check_target(const char *path, Error *error);

bool report_is_page(const char *path);
