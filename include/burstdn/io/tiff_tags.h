/* TIFF's directories of tagged fields, which EXIF and DNG are made of too. */
#pragma once

#include "burstdn/base/arena.h"

#include <stdint.h>
#include <stdio.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

typedef enum {
    TYPE_BYTE = 1,
    TYPE_TEXT = 2,
    TYPE_SHORT = 3,
    TYPE_LONG = 4,
    TYPE_RATIONAL = 5,
    TYPE_UNDEFINED = 7,
    TYPE_SIGNED_RATIONAL = 10,
    TYPE_FLOAT = 11,
    TYPE_DOUBLE = 12,
    TYPE_DIRECTORY = 13,
} FieldType;

typedef struct {
    uint16_t tag, type;
    uint32_t count;
    Bytes value;     /* in the directory's byte order */
    uint64_t offset; /* where the value was read from */
    bool pinned;     /* it will be written as a pointer to that same offset */
} Field;

/* Fields and values live in the arena that each call is given. Zero is an empty directory. */
typedef struct {
    Field *fields;
    int count;
    bool big_endian;
} Directory;

/* A TIFF structure in memory or, if `data` is NULL, in a file. */
typedef struct {
    const uint8_t *data;
    int descriptor;
    uint64_t size;
    bool big_endian, big_tiff;
} TiffSource;

uint64_t get_integer(const uint8_t *bytes, int size, bool big_endian);
void put_integer(uint8_t *bytes, int size, bool big_endian, uint64_t value);

/* In bytes; 0 for a type that is not known. */
int field_type_size(FieldType type);
double get_number(const uint8_t *bytes, FieldType type, bool big_endian);

/* With its byte order, if it is a TIFF structure. */
TiffSource source_of_file(FILE *file);

/* False unless all the bytes are there. */
bool source_read(const TiffSource *source, void *out, uint64_t offset, size_t size);

/* Reads the header. Returns the offset of the first directory, or 0 if this is no TIFF structure. */
uint64_t directory_open(TiffSource *source);

/* Skips fields that are damaged or enormous. Returns the offset of the next directory, or 0. */
uint64_t directory_read(Directory *directory, const TiffSource *source, uint64_t offset, Arena *arena);

const Field *directory_find(const Directory *directory, int tag);
double directory_number(const Directory *directory, int tag, uint32_t index, double otherwise);

/* Copies a text field, cut to fit; empty if there is none. */
void directory_text(char *text, size_t size, const Directory *directory, int tag);

/* Each replaces a field with the same tag. Failure shows in the arena. */
void directory_set(Directory *directory, Field field, Arena *arena);
void directory_set_bytes(Directory *directory, int tag, FieldType type, Bytes bytes, Arena *arena);
void directory_set_text(Directory *directory, int tag, const char *text, Arena *arena);
void directory_set_numbers(Directory *directory, int tag, FieldType type, const double *values, int count,
                           Arena *arena);
void directory_set_number(Directory *directory, int tag, FieldType type, double value, Arena *arena);

/* Copies the fields whose tags are listed (`listed` true) or are not. Byte orders must agree. */
void directory_copy(Directory *to, const Directory *from, const uint16_t *tags, int count, bool listed,
                    Arena *arena);

/* Copies of a Directory share their fields. A clone may be changed by itself. */
Directory directory_clone(const Directory *directory, Arena *arena);
void directory_remove(Directory *directory, int tag);

size_t directory_size(const Directory *directory);

/* Writes the directory and its values at `offset`, which is even. Returns the offset of their end. */
size_t directory_write(uint8_t *structure, size_t offset, const Directory *directory);
