/* Names and metadata are any bytes; these keep them plain text wherever they are shown. */
#pragma once

#include "burstdn/io/tiff_tags.h"

#include <stdio.h>

typedef enum {
    FOR_JSON,     /* valid UTF-8: other bytes become \xNN */
    FOR_TERMINAL, /* and so do control characters */
    FOR_MARKUP,   /* and HTML's and XML's special characters become entities */
} TextUse;

void text_write(FILE *stream, const char *text, TextUse use);

/* The caller frees it; NULL if memory is short. */
char *text_escaped(const char *text, TextUse use);

/* A JPEG as a data: URL, in the arena. */
char *text_data_url(Bytes jpeg, Arena *arena);

/* fprintf, for streams whose errors are checked when they are flushed. */
void print(FILE *stream, const char *format, ...) PRINTF_LIKE(2);
