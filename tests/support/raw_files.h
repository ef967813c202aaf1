/* Raw pictures, and files laid out as cameras and converters lay them out. All live in the test's arena. */
#pragma once

#include "io/opcodes.h"

#include "burstdn/core/image.h"

/* The light of every test scene, as the sensor sees it. */
extern const double NEUTRAL[3];

/* A mosaic is RGGB. */
Format raw_format(int width, int height, Layout layout, int depth);

/* Grows by appending. */
typedef struct {
    uint8_t *data;
    size_t size;
    uint64_t bits; /* not yet a whole byte */
    int bit_count;
} Buffer;

Buffer buffer_new(void);
void append_bytes(Buffer *buffer, const void *data, size_t size);
void append_integer(Buffer *buffer, int size, bool big_endian, uint64_t value);

/* Highest bit first; `stuffed` puts JPEG's zero after each 0xFF. */
void append_bits(Buffer *buffer, uint32_t value, int count, bool stuffed);
void append_real(Buffer *buffer, double value, FieldType type);

/* Returns its offset. */
size_t append_directory(Buffer *buffer, const Directory *directory);

/* A TIFF header whose first directory is yet to come. */
Buffer structure_new(const char signature[4]);
void structure_save(Buffer *file, const Directory *first, const char *path);

Bytes file_bytes(const char *path);

#define SET_TAG(directory, tag, type, ...)                                                                   \
    directory_set_numbers(directory, tag, type, (double[]){__VA_ARGS__},                                     \
                          COUNT_OF(((double[]){__VA_ARGS__})), &test_arena)

/* Of `components` samples to a pixel; `restart_rows` may be 0. */
Bytes lossless_jpeg_of(const uint32_t *samples, int width, int height, int components, int predictor,
                       int restart_rows);

/* How a DNG holds its samples. */
typedef struct {
    int samples, bits;
    bool reals, planar, big_endian;
    int compression, predictor;               /* of lossless JPEG, or TIFF's */
    int tile_width, piece_height, interleave; /* each may be 0 */
} DngCoding;

/* `values` are the bits of each sample. `tags` adds to or replaces those of a plain DNG with black at 0. */
void save_dng(const char *path, const uint32_t *values, int width, int height, DngCoding coding,
              const Directory *tags);

/* A list of one opcode. */
Bytes opcode_list(OpcodeId id, const Buffer *parameters);
