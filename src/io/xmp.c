/* Takes stale properties out of XMP. */
#include "xmp.h"

#include <string.h>

static const char *const STALE[] = {"xmp:Thumbnails",        "xap:Thumbnails",       "tiff:ImageWidth",
                                    "tiff:ImageLength",      "exif:PixelXDimension", "exif:PixelYDimension",
                                    "xmpNote:HasExtendedXMP"};

static bool is_space(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* Where the element or attribute whose name is at `at` ends, or NULL if it is neither. */
static const char *property_end(const char *at, const char *end, const char *name) {
    const char *after = at + strlen(name);
    if (end - after < 3)
        return NULL;
    if (is_space(at[-1]) && after[0] == '=' && (after[1] == '"' || after[1] == '\'')) {
        const char *quote = memchr(after + 2, after[1], (size_t)(end - after - 2));
        return quote ? quote + 1 : NULL;
    }
    if (at[-1] != '<' || (after[0] != '>' && !is_space(after[0])))
        return NULL;
    char closing[48];
    format_text(closing, sizeof closing, "</%s>", name);
    const char *found = memmem(after, (size_t)(end - after), closing, strlen(closing));
    return found ? found + strlen(closing) : NULL;
}

Bytes xmp_without_stale(Bytes xmp, Arena *arena) {
    char *text = xmp.size ? arena_copy(arena, xmp.data, xmp.size) : NULL;
    if (!text)
        return (Bytes){0};
    size_t size = xmp.size;
    for (int i = 0; i < COUNT_OF(STALE); i++) {
        char *at = memmem(text + 1, size - 1, STALE[i], strlen(STALE[i]));
        const char *end = at ? property_end(at, text + size, STALE[i]) : NULL;
        if (end) {
            memmove(at - 1, end, (size_t)(text + size - end));
            size -= (size_t)(end - at + 1);
        }
    }
    return (Bytes){(const uint8_t *)text, size};
}
