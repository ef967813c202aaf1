#include "burstdn/report/json.h"

#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/text.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

void json_release(json_t **value) {
    json_decref(*value);
}

json_t *json_text(const char *text) {
    if (!text)
        return json_null();
    char *escaped = text_escaped(text, FOR_JSON);
    json_t *string = json_string(escaped);
    free(escaped);
    return string;
}

json_t *json_measure(double value) {
    char digits[32];
    format_text(digits, sizeof digits, "%.6g", value);
    return isfinite(value) ? json_real(strtod(digits, NULL)) : json_null();
}

const char *json_text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double json_number_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

void json_append(json_t **array, json_t *item) {
    if (json_array_append_new(*array, item) != 0) {
        json_decref(*array);
        *array = NULL;
    }
}

void json_put(json_t **object, const char *key, json_t *item) {
    if (json_object_set_new(*object, key, item) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

json_t *json_homography(const Homography *h) {
    json_t *numbers = json_array();
    for (int i = 0; i < 9; i++)
        json_append(&numbers, json_real(h->m[i]));
    return numbers;
}

json_t *json_warnings(const Warnings *warnings) {
    json_t *texts = json_array();
    for (int i = 0; i < warnings->count; i++)
        json_append(&texts, json_text(warnings->texts[i]));
    return texts;
}

Status report_write_json(FILE *stream, const json_t *report, Error *error) {
    if (json_dumpf(report, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12)) != 0 && !ferror(stream))
        return FAIL_MEMORY(error);
    print(stream, "\n");
    return OK;
}

Status report_check_target(const char *path, Error *error) {
    return picture_exists(path) ? FAIL(error, "%s: it is a picture, which a report never replaces", path)
                                : OK;
}

bool report_is_page(const char *path) {
    return strcasecmp(path_extension(path), "html") == 0 || strcasecmp(path_extension(path), "htm") == 0;
}
