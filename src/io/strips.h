/* Compression on every core: strips of rows are encoded at once, and then emitted in order. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/image.h"

#include <stdio.h>

typedef struct {
    int index, first_row, rows;
    bool last;
    uint8_t *data;
    size_t size; /* in: the room; out: what was used */
    unsigned long checksum, raw_size;
} Strip;

typedef struct {
    const Image *image;
    int rows_per_strip;
    void *context;
    Status (*encode)(const void *context, const Image *image, Strip *strip, Arena *scratch, Error *error);
    Status (*emit)(void *context, const Strip *strip, Error *error);
} StripCoder;

MUST_USE Status write_bytes(FILE *stream, const void *data, size_t size, Error *error);

/* A height that gives strips of about half a megabyte, as a multiple of `unit`. */
int strip_rows_for(const Image *image, int unit);

MUST_USE Status strips_write(const StripCoder *coder, const Workers *workers, Error *error);
