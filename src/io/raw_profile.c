#include "raw_profile.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BYTES_PER_LINE = 36 };

static const char DIGITS[] = "0123456789abcdef";

Bytes raw_profile_decode(const char *text, Arena *arena) {
    const char *after_name = *text ? strchr(text + 1, '\n') : NULL;
    char *next = NULL;
    const size_t size = after_name ? strtoul(after_name, &next, 10) : 0;
    uint8_t *bytes = size && size <= strlen(next) / 2 ? NEW_ZEROED(arena, uint8_t, size) : NULL;
    size_t digits = 0;
    for (; bytes && *next && digits < 2 * size; next++) {
        const char *digit = strchr(DIGITS, tolower((unsigned char)*next));
        if (digit) {
            bytes[digits / 2] = (uint8_t)(bytes[digits / 2] << 4 | (digit - DIGITS));
            digits++;
        }
    }
    return bytes && digits == 2 * size ? (Bytes){bytes, size} : (Bytes){0};
}

char *raw_profile_encode(const char *name, Bytes bytes, Arena *arena) {
    const char *head = arena_printf(arena, "\n%s\n%8zu\n", name, bytes.size);
    char *text = head ? NEW_ZEROED(arena, char, strlen(head) + 3 * bytes.size + 1) : NULL;
    char *next = text ? stpcpy(text, head) : NULL;
    for (size_t i = 0; next && i < bytes.size; i++) {
        *next++ = DIGITS[bytes.data[i] >> 4];
        *next++ = DIGITS[bytes.data[i] & 15];
        if ((i + 1) % BYTES_PER_LINE == 0 || i + 1 == bytes.size)
            *next++ = '\n';
    }
    return text;
}
