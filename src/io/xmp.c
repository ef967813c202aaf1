/* Takes stale properties out of XMP. */
#include "xmp.h"

#include <ctype.h>
#include <string.h>

/* Each stands for every property whose name begins so. */
static const char *const STALE[] = {"xmp:Thumbnails",
                                    "xap:Thumbnails",
                                    "tiff:ImageWidth",
                                    "tiff:ImageLength",
                                    "exif:PixelXDimension",
                                    "exif:PixelYDimension",
                                    "xmpNote:HasExtendedXMP",
                                    "GCamera:MotionPhoto",
                                    "GCamera:MicroVideo",
                                    "Camera:MotionPhoto",
                                    "Camera:MicroVideo",
                                    "Container:Directory",
                                    "GContainer:Directory",
                                    "hdrgm:",
                                    "HDRGainMap:",
                                    "apdi:",
                                    "GDepth:",
                                    "GImage:",
                                    "GAudio:"};
static const char *const RESOLUTIONS[] = {"tiff:XResolution", "tiff:YResolution",
                                          "exif:FocalPlaneXResolution", "exif:FocalPlaneYResolution"};

static bool is_space(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static const char *past_spaces(const char *at, const char *end) {
    while (at < end && is_space(*at))
        at++;
    return at;
}

static const char *name_end(const char *at, const char *end) {
    while (at < end && (isalnum((unsigned char)*at) || *at == ':' || *at == '_' || *at == '-' || *at == '.'))
        at++;
    return at;
}

/* These three give NULL if the thing is not well formed. `at` is just after the name. */
static const char *attribute_end(const char *at, const char *end) {
    at = past_spaces(at, end);
    if (at == end || *at != '=')
        return NULL;
    at = past_spaces(at + 1, end);
    const char *quote =
        at < end && (*at == '"' || *at == '\'') ? memchr(at + 1, *at, (size_t)(end - at - 1)) : NULL;
    return quote ? quote + 1 : NULL;
}

static const char *tag_end(const char *at, const char *end) {
    while (at && at < end && *at != '>')
        at = *at == '=' ? attribute_end(at, end) : at + 1;
    return at && at < end ? at + 1 : NULL;
}

static const char *element_end(const char *name, const char *at, const char *end) {
    const char *content = tag_end(at, end);
    if (!content || content[-2] == '/')
        return content;
    char closing[96];
    format_text(closing, sizeof closing, "</%.*s>", (int)(at - name), name);
    const char *found = memmem(content, (size_t)(end - content), closing, strlen(closing));
    return found ? found + strlen(closing) : NULL;
}

static bool is_listed(const char *name, const char *end, const char *const *names, int count) {
    for (int i = 0; i < count; i++)
        if ((size_t)(end - name) >= strlen(names[i]) && memcmp(name, names[i], strlen(names[i])) == 0)
            return true;
    return false;
}

/* From a property that is not well formed onwards, the text is left as it is. */
static Bytes without(Bytes xmp, const char *const *names, int count, Arena *arena) {
    uint8_t *kept = xmp.size ? NEW(arena, uint8_t, xmp.size) : NULL;
    if (!kept)
        return (Bytes){0};
    size_t size = 0;
    bool sound = true, in_tag = false;
    for (const char *at = (const char *)xmp.data, *end = at + xmp.size; at < end;) {
        const bool element = *at == '<', attribute = in_tag && is_space(*at);
        if (sound && (element || attribute) && is_listed(at + 1, end, names, count)) {
            const char *after = name_end(at + 1, end);
            const char *next = element ? element_end(at + 1, after, end) : attribute_end(after, end);
            sound = next != NULL;
            at = sound ? next : at;
        } else {
            in_tag = element || (in_tag && *at != '>');
            kept[size++] = (uint8_t)*at++;
        }
    }
    return (Bytes){kept, size};
}

Bytes xmp_without_stale(Bytes xmp, Arena *arena) {
    return without(xmp, STALE, COUNT_OF(STALE), arena);
}

Bytes xmp_without_resolution(Bytes xmp, Arena *arena) {
    return without(xmp, RESOLUTIONS, COUNT_OF(RESOLUTIONS), arena);
}
