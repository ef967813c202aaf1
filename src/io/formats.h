/* The functions of each file format, behind picture.h. */
#pragma once

#include "burstdn/picture.h"

MUST_USE Status jpeg_probe(Header *header, FILE *file, Arena *arena, Error *error);
MUST_USE Status jpeg_read(Image *image, FILE *file, Reading *reading, Error *error);
MUST_USE Status jpeg_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

MUST_USE Status png_probe(Header *header, FILE *file, Arena *arena, Error *error);
MUST_USE Status png_read(Image *image, FILE *file, Error *error);
MUST_USE Status png_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

MUST_USE Status tiff_probe(Header *header, const char *path, Error *error);
MUST_USE Status tiff_read(Image *image, const char *path, Reading *reading, Error *error);
MUST_USE Status tiff_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

/* `header` has the file's directories already, if it has any. `recognised` says whether LibRaw knew it. */
MUST_USE Status raw_probe(Header *header, const char *path, bool *recognised, Arena *arena, Error *error);
MUST_USE Status raw_read(Image *image, const char *path, const Metadata *metadata, Error *error);
MUST_USE Status dng_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

/* Reads the directories of a file, if it is a TIFF structure. */
void exif_read_file(Metadata *metadata, FILE *file, Arena *arena);

/* The descriptive fields of a picture being written, with our Software tag. */
Directory exif_fields_for(const Writing *writing, Arena *arena);

MUST_USE Status write_bytes(FILE *stream, const void *data, size_t size, Error *error);

/* Compression on every core: strips of rows are encoded at once, and then emitted in order. */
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

/* A height that gives strips of about half a megabyte, as a multiple of `unit`. */
int strip_rows_for(const Image *image, int unit);
MUST_USE Status strips_write(const StripCoder *coder, const Workers *workers, Error *error);
