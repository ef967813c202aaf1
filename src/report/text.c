#include "burstdn/report/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void print(FILE *stream, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stream, format, arguments);
    va_end(arguments);
}

/* The length of the UTF-8 sequence at `text`, or 0 if there is none. */
static int decode(const uint8_t *text, uint32_t *code) {
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    const int length = text[0] < 0x80   ? 1
                       : text[0] < 0xC0 ? 0
                       : text[0] < 0xE0 ? 2
                       : text[0] < 0xF0 ? 3
                       : text[0] < 0xF8 ? 4
                                        : 0;
    *code = length > 1 ? text[0] & (0xFFU >> (length + 1)) : text[0];
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (text[i] & 0x3FU);
    }
    const bool surrogate = *code >= 0xD800 && *code < 0xE000;
    return *code < LEAST[length] || *code > 0x10FFFF || surrogate ? 0 : length;
}

/* Controls, the marks that reorder a line, and what XML forbids. */
static bool is_unprintable(uint32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

void text_write(FILE *stream, const char *text, TextUse use) {
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        uint32_t code;
        const int length = decode(at, &code);
        if (!length || (use != FOR_JSON && is_unprintable(code))) {
            print(stream, "\\x%02X", *at++);
            continue;
        }
        if (use == FOR_MARKUP && strchr("<>&\"'", *at))
            print(stream, "&#%d;", *at);
        else
            print(stream, "%.*s", length, (const char *)at);
        at += length;
    }
}

char *text_escaped(const char *text, TextUse use) {
    char *escaped = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&escaped, &size);
    if (!stream)
        return NULL;
    text_write(stream, text, use);
    const bool failed = ferror(stream);
    if (fclose(stream) == 0 && !failed)
        return escaped;
    free(escaped);
    return NULL;
}

char *text_data_url(Bytes jpeg, Arena *arena) {
    static const char START[] = "data:image/jpeg;base64,";
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    char *url = NEW_ZEROED(arena, char, sizeof START + (jpeg.size + 2) / 3 * 4);
    char *next = url ? stpcpy(url, START) : NULL;
    for (size_t at = 0; next && at < jpeg.size; at += 3) {
        const int bytes = jpeg.size - at < 3 ? (int)(jpeg.size - at) : 3;
        const uint64_t group = get_integer(jpeg.data + at, bytes, true) << 8 * (3 - bytes);
        for (int k = 0; k < 4; k++)
            *next++ = DIGITS[k <= bytes ? group >> 6 * (3 - k) & 63 : 64];
    }
    return url;
}
