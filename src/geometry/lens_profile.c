#include "burstdn/geometry/lens_profile.h"

#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"

#include <errno.h>
#include <iconv.h>
#include <math.h>
#include <string.h>

enum { PROFILE_VERSION = 1, MOST_PROFILE_SIZE = 1 << 18 };

static const char PROFILE_KIND[] = "burstdn lens profile";
static const char UTF8_MARK[] = "\xEF\xBB\xBF";

static json_t *name_or_null(const char *name) {
    return json_text(*name ? name : NULL);
}

static json_t *length_or_null(double length) {
    return json_measure(length > 0 ? length : NAN);
}

json_t *lens_profile_describe(const LensProfile *profile) {
    const Camera *camera = &profile->camera;
    const Lens *lens = &profile->lens;
    json_t *radial = json_array();
    for (int k = 0; k < RADIAL_TERMS; k++)
        json_append(&radial, json_real(lens->radial[k]));
    return json_pack("{s:s, s:i, s:o, s:o, s:o, s:o, s:i, s:i, s:[f, f], s:o, s:[f, f]}", "kind",
                     PROFILE_KIND, "version", PROFILE_VERSION, "camera", name_or_null(camera->name), "lens",
                     name_or_null(camera->lens), "focal_length", length_or_null(camera->focal_length),
                     "focal_length_35mm", length_or_null(camera->equivalent), "width", lens->width, "height",
                     lens->height, "centre", lens->centre.x, lens->centre.y, "radial", radial, "tangential",
                     lens->tangential.x, lens->tangential.y);
}

typedef struct {
    char *data;
    size_t size;
} Text;

static Status read_text(Text *text, const char *path, Arena *arena, Error *error) {
    *text = (Text){NEW_ZEROED(arena, char, MOST_PROFILE_SIZE), 0};
    if (!text->data)
        return FAIL_MEMORY(error);
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL(error, "%s", strerror(errno));
    text->size = fread(text->data, 1, MOST_PROFILE_SIZE, file);
    const int cause = ferror(file) ? errno : 0;
    (void)fclose(file);
    if (cause)
        return FAIL(error, "%s", strerror(cause));
    if (text->size == MOST_PROFILE_SIZE || picture_exists(path))
        return FAIL(error, "it is not a lens profile; 'burstdn lens' makes one from pictures");
    return text->size ? OK : FAIL(error, "the file is empty");
}

/* JSON starts with an ASCII character, so without a mark a zero byte tells UTF-16. NULL for UTF-8. */
static const char *wide_encoding(Text text) {
    if (memcmp(text.data, "\xFF\xFE", 2) == 0 || (text.size > 1 && text.data[0] && !text.data[1]))
        return "UTF-16LE";
    if (memcmp(text.data, "\xFE\xFF", 2) == 0 || (!text.data[0] && text.data[1]))
        return "UTF-16BE";
    return NULL;
}

static Status convert_to_utf8(Text *text, const char *encoding, Arena *arena, Error *error) {
    Text in = *text, out = {NEW_ZEROED(arena, char, 2 * in.size), 2 * in.size};
    if (!out.data)
        return FAIL_MEMORY(error);
    text->data = out.data;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return FAIL(error, "it is in UTF-16; save it as UTF-8");
    (void)iconv(converter, &in.data, &in.size, &out.data, &out.size);
    iconv_close(converter);
    text->size = (size_t)(out.data - text->data);
    return in.size ? FAIL(error, "the lens profile is damaged: it is not valid UTF-16") : OK;
}

static Status parse(json_t **root, const char *path, Error *error) {
    SCOPED_ARENA(arena);
    Text text;
    TRY(read_text(&text, path, &arena, error));
    if (wide_encoding(text))
        TRY(convert_to_utf8(&text, wide_encoding(text), &arena, error));
    const size_t mark = strncmp(text.data, UTF8_MARK, strlen(UTF8_MARK)) == 0 ? strlen(UTF8_MARK) : 0;
    json_error_t fault;
    *root = json_loadb(text.data + mark, text.size - mark, JSON_REJECT_DUPLICATES, &fault);
    if (*root)
        return OK;
    if (json_error_code(&fault) == json_error_invalid_utf8)
        return FAIL(error, "line %d is not in UTF-8; save the lens profile as that", fault.line);
    return FAIL(error, "the lens profile is damaged: line %d: %s", fault.line, fault.text);
}

static Status read_list(double *values, int count, const json_t *root, const char *key, Error *error) {
    const json_t *list = json_object_get(root, key);
    bool sound = json_array_size(list) == (size_t)count;
    for (size_t i = 0; sound && i < (size_t)count; i++) {
        sound = json_is_number(json_array_get(list, i));
        values[i] = json_number_value(json_array_get(list, i));
    }
    return sound
               ? OK
               : FAIL(error, "the lens profile is damaged: \"%s\" must be a list of %d numbers", key, count);
}

static Status read_point(Point *point, const json_t *root, const char *key, Error *error) {
    double pair[2];
    TRY(read_list(pair, 2, root, key, error));
    *point = (Point){pair[0], pair[1]};
    return OK;
}

static Status read_whole(int *whole, const json_t *root, const char *key, Error *error) {
    const double value = json_number_at(root, key);
    if (value < 1 || value > MOST_SIDE || value != floor(value))
        return FAIL(error, "the lens profile is damaged: \"%s\" must be a whole number from 1 to %d", key,
                    MOST_SIDE);
    *whole = (int)value;
    return OK;
}

static Status read_length(double *length, const json_t *root, const char *key, Error *error) {
    const json_t *value = json_object_get(root, key);
    *length = json_number_value(value);
    if (value && !json_is_null(value) && *length <= 0)
        return FAIL(error, "the lens profile is damaged: \"%s\" must be a positive number or null", key);
    return OK;
}

static Status read_profile(LensProfile *profile, const char *path, Error *error) {
    SCOPED_JSON(root) = NULL;
    TRY(parse(&root, path, error));
    if (strcmp(json_text_at(root, "kind"), PROFILE_KIND) != 0)
        return FAIL(error,
                    "it is not a lens profile: its \"kind\" is not \"%s\"; 'burstdn lens -o' writes one",
                    PROFILE_KIND);
    int version;
    TRY(read_whole(&version, root, "version", error));
    if (version != PROFILE_VERSION)
        return FAIL(error, "the lens profile is of version %d, and this burstdn reads version %d", version,
                    PROFILE_VERSION);
    *profile = (LensProfile){0};
    Camera *camera = &profile->camera;
    Lens *lens = &profile->lens;
    format_text(camera->name, sizeof camera->name, "%s", json_text_at(root, "camera"));
    format_text(camera->lens, sizeof camera->lens, "%s", json_text_at(root, "lens"));
    TRY(read_length(&camera->focal_length, root, "focal_length", error));
    TRY(read_length(&camera->equivalent, root, "focal_length_35mm", error));
    TRY(read_whole(&lens->width, root, "width", error));
    TRY(read_whole(&lens->height, root, "height", error));
    TRY(read_point(&lens->centre, root, "centre", error));
    TRY(read_list(lens->radial, RADIAL_TERMS, root, "radial", error));
    TRY(read_point(&lens->tangential, root, "tangential", error));
    return lens_prepare(lens)
               ? OK
               : FAIL(error, "the lens profile is damaged: no lens distorts as its numbers say");
}

Status lens_profile_read(LensProfile *profile, const char *path, Error *error) {
    return read_profile(profile, path, error) == OK ? OK : FAIL_ABOUT(error, path);
}
