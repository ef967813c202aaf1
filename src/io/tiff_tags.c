#include "burstdn/io/tiff_tags.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_FIELDS = 1000,
    MOST_DIRECTORY_BYTES = 32 << 20, /* the values of one directory together */
    ENTRY_SIZE = 12,
    TYPE_SIGNED_BYTE = 6,
    TYPE_SIGNED_SHORT = 8,
    TYPE_SIGNED_LONG = 9,
};

int field_type_size(FieldType type) {
    static const uint8_t SIZES[] = {0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
    return (int)type < COUNT_OF(SIZES) ? SIZES[type] : 0;
}

uint64_t get_integer(const uint8_t *bytes, int size, bool big_endian) {
    uint64_t value = 0;
    for (int i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

void put_integer(uint8_t *bytes, int size, bool big_endian, uint64_t value) {
    for (int i = 0; i < size; i++, value >>= 8)
        bytes[big_endian ? size - 1 - i : i] = (uint8_t)value;
}

bool source_read(const TiffSource *source, void *out, uint64_t offset, size_t size) {
    if (offset > source->size || size > source->size - offset)
        return false;
    if (!source->data)
        return pread(source->descriptor, out, size, (off_t)offset) == (ssize_t)size;
    memcpy(out, source->data + offset, size);
    return true;
}

TiffSource source_of_file(FILE *file) {
    struct stat status;
    TiffSource source = {.descriptor = fileno(file),
                         .size = fstat(fileno(file), &status) == 0 ? (uint64_t)status.st_size : 0};
    directory_open(&source);
    return source;
}

uint64_t directory_open(TiffSource *source) {
    enum { BIG_TIFF = 43 };
    uint8_t header[16];
    if (!source_read(source, header, 0, 8) || header[0] != header[1] ||
        (header[0] != 'I' && header[0] != 'M'))
        return 0;
    /* Olympus and Panasonic put other numbers than 42 before an ordinary structure. */
    source->big_endian = header[0] == 'M';
    source->big_tiff = get_integer(header + 2, 2, source->big_endian) == BIG_TIFF;
    if (!source->big_tiff)
        return get_integer(header + 4, 4, source->big_endian);
    return source_read(source, header, 0, 16) ? get_integer(header + 8, 8, source->big_endian) : 0;
}

static void read_field(Directory *directory, const TiffSource *source, uint64_t at, size_t *budget,
                       Arena *arena) {
    const int word = source->big_tiff ? 8 : 4;
    const bool order = source->big_endian;
    uint8_t entry[20];
    if (!source_read(source, entry, at, 4 + 2 * (size_t)word))
        return;
    Field field = {.tag = (uint16_t)get_integer(entry, 2, order),
                   .type = (uint16_t)get_integer(entry + 2, 2, order)};
    const uint64_t count = get_integer(entry + 4, word, order), unit = (uint64_t)field_type_size(field.type);
    if (!unit || !count || count > *budget / unit || count * unit > source->size)
        return;
    const size_t size = count * unit;
    field.count = (uint32_t)count;
    field.offset = size > (size_t)word ? get_integer(entry + 4 + word, word, order) : at + 4 + (uint64_t)word;
    *budget -= size;
    uint8_t *value = NEW(arena, uint8_t, size);
    field.value = (Bytes){value, size};
    if (value && source_read(source, value, field.offset, size))
        directory_set(directory, field, arena);
}

uint64_t directory_read(Directory *directory, const TiffSource *source, uint64_t offset, Arena *arena) {
    const size_t head = source->big_tiff ? 8 : 2, word = source->big_tiff ? 8 : 4, entry = 4 + 2 * word;
    uint8_t bytes[8];
    *directory = (Directory){.big_endian = source->big_endian};
    if (offset < 8 || !source_read(source, bytes, offset, head))
        return 0;
    const uint64_t count = get_integer(bytes, (int)head, source->big_endian);
    if (count > MOST_FIELDS)
        return 0;
    size_t budget = MOST_DIRECTORY_BYTES;
    for (uint64_t i = 0; i < count; i++)
        read_field(directory, source, offset + head + i * entry, &budget, arena);
    return source_read(source, bytes, offset + head + count * entry, word)
               ? get_integer(bytes, (int)word, source->big_endian)
               : 0;
}

const Field *directory_find(const Directory *directory, int tag) {
    for (int i = 0; i < directory->count; i++)
        if (directory->fields[i].tag == tag)
            return &directory->fields[i];
    return NULL;
}

double get_number(const uint8_t *bytes, FieldType type, bool big_endian) {
    const uint64_t bits = get_integer(bytes, field_type_size(type), big_endian);
    union {
        uint32_t narrow_bits;
        uint64_t wide_bits;
        float narrow;
        double wide;
    } real;
    switch ((int)type) {
    case TYPE_SIGNED_BYTE:
        return (int8_t)bits;
    case TYPE_SIGNED_SHORT:
        return (int16_t)bits;
    case TYPE_SIGNED_LONG:
        return (int32_t)bits;
    case TYPE_RATIONAL:
        return (double)get_integer(bytes, 4, big_endian) / (double)get_integer(bytes + 4, 4, big_endian);
    case TYPE_SIGNED_RATIONAL:
        return (double)(int32_t)get_integer(bytes, 4, big_endian) /
               (int32_t)get_integer(bytes + 4, 4, big_endian);
    case TYPE_FLOAT:
        real.narrow_bits = (uint32_t)bits;
        return real.narrow;
    case TYPE_DOUBLE:
        real.wide_bits = bits;
        return real.wide;
    default:
        return (double)bits;
    }
}

double directory_number(const Directory *directory, int tag, uint32_t index, double otherwise) {
    const Field *field = directory_find(directory, tag);
    if (!field || index >= field->count)
        return otherwise;
    const double value = get_number(field->value.data + (size_t)index * (size_t)field_type_size(field->type),
                                    field->type, directory->big_endian);
    return isfinite(value) ? value : otherwise;
}

void directory_text(char *text, size_t size, const Directory *directory, int tag) {
    const Field *field = directory_find(directory, tag);
    const bool present = field && field->type == TYPE_TEXT;
    format_text(text, size, "%.*s", present ? (int)field->value.size : 0,
                present ? (const char *)field->value.data : "");
}

/* Fields are kept in the order of their tags, as TIFF wants them. */
void directory_set(Directory *directory, Field field, Arena *arena) {
    int place = 0;
    while (place < directory->count && directory->fields[place].tag < field.tag)
        place++;
    if (!field.value.data)
        return;
    if (place == directory->count || directory->fields[place].tag != field.tag) {
        Field *fields = arena_grow(arena, directory->fields, directory->count, sizeof *fields);
        if (!fields)
            return;
        memmove(fields + place + 1, fields + place, (size_t)(directory->count++ - place) * sizeof *fields);
        directory->fields = fields;
    }
    directory->fields[place] = field;
}

void directory_set_bytes(Directory *directory, int tag, FieldType type, Bytes bytes, Arena *arena) {
    if (bytes.size)
        directory_set(directory,
                      (Field){.tag = (uint16_t)tag,
                              .type = (uint16_t)type,
                              .count = (uint32_t)(bytes.size / (size_t)field_type_size(type)),
                              .value = {arena_copy(arena, bytes.data, bytes.size), bytes.size}},
                      arena);
}

void directory_set_text(Directory *directory, int tag, const char *text, Arena *arena) {
    if (*text)
        directory_set_bytes(directory, tag, TYPE_TEXT, (Bytes){(const uint8_t *)text, strlen(text) + 1},
                            arena);
}

static void put_number(uint8_t *bytes, FieldType type, bool order, double value) {
    if (type == TYPE_DOUBLE) {
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        put_integer(bytes, 8, order, bits);
        return;
    }
    value = isfinite(value) ? fmax(fmin(value, UINT32_MAX), INT32_MIN) : 0;
    if (type == TYPE_RATIONAL || type == TYPE_SIGNED_RATIONAL) {
        const double denominator = value == floor(value) || fabs(value) > 2e6 ? 1
                                   : fabs(value) > 2000                       ? 1e3
                                                                              : 1e6;
        put_integer(bytes, 4, order, (uint64_t)llround(value * denominator));
        put_integer(bytes + 4, 4, order, (uint64_t)denominator);
    } else {
        put_integer(bytes, field_type_size(type), order, (uint64_t)llround(value));
    }
}

void directory_set_numbers(Directory *directory, int tag, FieldType type, const double *values, int count,
                           Arena *arena) {
    const size_t unit = (size_t)field_type_size(type), size = unit * (size_t)count;
    uint8_t *bytes = NEW(arena, uint8_t, size);
    for (int i = 0; bytes && i < count; i++)
        put_number(bytes + unit * (size_t)i, type, directory->big_endian, values[i]);
    directory_set(
        directory,
        (Field){
            .tag = (uint16_t)tag, .type = (uint16_t)type, .count = (uint32_t)count, .value = {bytes, size}},
        arena);
}

void directory_set_number(Directory *directory, int tag, FieldType type, double value, Arena *arena) {
    directory_set_numbers(directory, tag, type, &value, 1, arena);
}

void directory_copy(Directory *to, const Directory *from, const uint16_t *tags, int count, bool listed,
                    Arena *arena) {
    for (int i = 0; i < from->count; i++) {
        bool found = false;
        for (int k = 0; k < count; k++)
            found |= tags[k] == from->fields[i].tag;
        /* Offsets would dangle, and a classic structure has no 64-bit integers. */
        if (found == listed && from->fields[i].type < TYPE_DIRECTORY)
            directory_set(to, from->fields[i], arena);
    }
}

Directory directory_clone(const Directory *directory, Arena *arena) {
    Directory clone = {.big_endian = directory->big_endian};
    for (int i = 0; i < directory->count; i++)
        directory_set(&clone, directory->fields[i], arena);
    return clone;
}

void directory_remove(Directory *directory, int tag) {
    int kept = 0;
    for (int i = 0; i < directory->count; i++)
        if (directory->fields[i].tag != tag)
            directory->fields[kept++] = directory->fields[i];
    directory->count = kept;
}

static size_t outside_size(const Field *field) {
    return field->pinned || field->value.size <= 4 ? 0 : (field->value.size + 1) & ~(size_t)1;
}

size_t directory_size(const Directory *directory) {
    size_t size = 2 + ENTRY_SIZE * (size_t)directory->count + 4;
    for (int i = 0; i < directory->count; i++)
        size += outside_size(&directory->fields[i]);
    return size;
}

size_t directory_write(uint8_t *structure, size_t offset, const Directory *directory) {
    const bool order = directory->big_endian;
    size_t end = offset + 2 + ENTRY_SIZE * (size_t)directory->count + 4;
    memset(structure + offset, 0, directory_size(directory));
    put_integer(structure + offset, 2, order, (uint64_t)directory->count);
    for (int i = 0; i < directory->count; i++) {
        const Field *field = &directory->fields[i];
        uint8_t *entry = structure + offset + 2 + ENTRY_SIZE * (size_t)i;
        put_integer(entry, 2, order, field->tag);
        put_integer(entry + 2, 2, order, field->type);
        put_integer(entry + 4, 4, order, field->count);
        if (field->value.size > 4)
            put_integer(entry + 8, 4, order, field->pinned ? field->offset : end);
        if (!field->pinned)
            memcpy(field->value.size > 4 ? structure + end : entry + 8, field->value.data, field->value.size);
        end += outside_size(field);
    }
    return end;
}
