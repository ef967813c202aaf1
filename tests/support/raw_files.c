#include "raw_files.h"
#include "support.h"

#include "io/dng_tags.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/icc.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { ROOM = 1 << 18, MOST_PIECES = 256 };

const double NEUTRAL[3] = {0.5, 1, 0.625};

Format raw_format(int width, int height, Layout layout, int depth) {
    Format format = format_plain(width, height, layout, depth);
    format.raw = true;
    format.period = layout == LAYOUT_MOSAIC ? 2 : 1;
    for (int i = 0; layout == LAYOUT_MOSAIC && i < MOSAIC_SIZE * MOSAIC_SIZE; i++)
        format.colours[i / MOSAIC_SIZE][i % MOSAIC_SIZE] = (uint8_t)(i / MOSAIC_SIZE % 2 + i % 2);
    return format;
}

Buffer buffer_new(void) {
    return (Buffer){.data = NEW(&test_arena, uint8_t, ROOM)};
}

void append_bytes(Buffer *buffer, const void *data, size_t size) {
    assert_true(buffer->size + size <= ROOM);
    memcpy(buffer->data + buffer->size, data, size);
    buffer->size += size;
}

void append_integer(Buffer *buffer, int size, bool big_endian, uint64_t value) {
    uint8_t bytes[8];
    put_integer(bytes, size, big_endian, value);
    append_bytes(buffer, bytes, (size_t)size);
}

void append_bits(Buffer *buffer, uint32_t value, int count, bool stuffed) {
    buffer->bits = buffer->bits << count | (value & ((1ULL << count) - 1));
    for (buffer->bit_count += count; buffer->bit_count >= 8; buffer->bit_count -= 8) {
        const uint8_t byte = (uint8_t)(buffer->bits >> (buffer->bit_count - 8));
        append_integer(buffer, stuffed && byte == 0xFF ? 2 : 1, false, byte);
    }
}

static void end_byte(Buffer *buffer, bool stuffed) {
    append_bits(buffer, 0xFF, (8 - buffer->bit_count) % 8, stuffed);
}

void append_real(Buffer *buffer, double value, FieldType type) {
    const union {
        double wide;
        uint64_t bits;
    } wide = {value};
    const union {
        float narrow;
        uint32_t bits;
    } narrow = {(float)value};
    append_integer(buffer, field_type_size(type), true, type == TYPE_DOUBLE ? wide.bits : narrow.bits);
}

size_t append_directory(Buffer *buffer, const Directory *directory) {
    const size_t offset = buffer->size + buffer->size % 2;
    assert_true(offset + directory_size(directory) <= ROOM);
    buffer->size = directory_write(buffer->data, offset, directory);
    return offset;
}

Buffer structure_new(const char signature[4]) {
    Buffer file = buffer_new();
    append_bytes(&file, signature, 4);
    append_integer(&file, 4, false, 0);
    return file;
}

void structure_save(Buffer *file, const Directory *first, const char *path) {
    put_integer(file->data + 4, 4, first->big_endian, append_directory(file, first));
    FILE *stream = fopen(path, "wb");
    assert_int_equal(fwrite(file->data, 1, file->size, stream), file->size);
    assert_int_equal(fclose(stream), 0);
}

Bytes file_bytes(const char *path) {
    const Buffer buffer = buffer_new();
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(buffer.data, 1, ROOM, file);
    assert_int_equal(fclose(file), 0);
    return (Bytes){buffer.data, size};
}

static int jpeg_prediction(const uint32_t *at, int step, int pitch, bool first_row, bool first_column,
                           int predictor) {
    if (first_row)
        return first_column ? 32768 : (int)at[-step];
    if (first_column)
        return (int)at[-pitch];
    const int a = (int)at[-step], b = (int)at[-pitch], c = (int)at[-pitch - step];
    const int guesses[] = {a, b, c, a + b - c, a + ((b - c) >> 1), b + ((a - c) >> 1), (a + b) / 2};
    return guesses[predictor - 1];
}

/* Sizes 0 and 1 have the codes 00 and 01; size n after them has n - 1 ones and a zero. */
static void append_difference(Buffer *jpeg, int16_t difference) {
    const int size = difference ? 32 - __builtin_clz((unsigned)abs(difference)) : 0;
    append_bits(jpeg, size < 2 ? (uint32_t)size : (1U << size) - 2, max_int(size, 2), true);
    append_bits(jpeg, (uint32_t)(difference - (difference < 0)), size % 16, true);
}

static void append_jpeg_headers(Buffer *jpeg, int width, int height, int components, int predictor,
                                int restart_rows) {
    append_bytes(jpeg, "\xFF\xD8\xFF\xC4\0\x24\0\0\3\1\1\1\1\1\1\1\1\1\1\1\1\1\1", 23);
    for (uint64_t size = 0; size <= 16; size++)
        append_integer(jpeg, 1, true, size);
    const int frame[] = {0xFFDD,
                         4,
                         restart_rows * width,
                         0xFFC3,
                         8 + 3 * components,
                         16 << 8 | height >> 8,
                         (height & 255) << 8 | width >> 8,
                         (width & 255) << 8 | components};
    for (int i = 0; i < COUNT_OF(frame); i++)
        append_integer(jpeg, 2, true, (uint64_t)frame[i]);
    for (int c = 0; c < components; c++)
        append_integer(jpeg, 3, true, (uint64_t)c << 16 | 0x1100);
    append_integer(jpeg, 5, true,
                   UINT64_C(0xFFDA) << 24 | (uint64_t)((6 + 2 * components) << 8 | components));
    for (int c = 0; c < components; c++)
        append_integer(jpeg, 2, true, (uint64_t)c << 8);
    append_integer(jpeg, 3, true, (uint64_t)predictor << 16);
}

Bytes lossless_jpeg_of(const uint32_t *samples, int width, int height, int components, int predictor,
                       int restart_rows) {
    Buffer jpeg = buffer_new();
    append_jpeg_headers(&jpeg, width, height, components, predictor, restart_rows);
    const int pitch = width * components, period = restart_rows ? restart_rows : height;
    for (int y = 0; y < height; y++) {
        if (y && y % period == 0) {
            end_byte(&jpeg, true);
            append_integer(&jpeg, 2, true, 0xFFD0 + (uint64_t)(y / period - 1) % 8);
        }
        for (int i = 0; i < pitch; i++, samples++)
            append_difference(
                &jpeg, (int16_t)((int)*samples - jpeg_prediction(samples, components, pitch, y % period == 0,
                                                                 i < components, predictor)));
    }
    end_byte(&jpeg, true);
    append_integer(&jpeg, 2, true, 0xFFD9);
    return (Bytes){jpeg.data, jpeg.size};
}

static void append_row(Buffer *piece, const uint32_t *row, int count, int samples, DngCoding coding) {
    const bool byte_planes = coding.predictor == 3 || coding.predictor >= 34894;
    const int size = coding.bits / 8,
              pixels = coding.predictor < 34892 ? coding.predictor > 1 : 2 << coding.predictor % 2,
              back = pixels * samples;
    for (int i = 0; byte_planes && i < size * count; i++) {
        const int earlier = i - back;
        append_integer(piece, 1, true,
                       (row[i % count] >> 8 * (size - 1 - i / count)) -
                           (earlier < 0 ? 0 : row[earlier % count] >> 8 * (size - 1 - earlier / count)));
    }
    for (int i = 0; !byte_planes && i < count; i++) {
        const uint32_t value = row[i] - (back && i >= back ? row[i - back] : 0);
        if (coding.bits % 8)
            append_bits(piece, value, coding.bits, false);
        else
            append_integer(piece, size, coding.big_endian, value);
    }
    end_byte(piece, false);
}

static Bytes coded_piece(const uint32_t *values, int width, int height, int samples, DngCoding coding) {
    if (coding.compression == DNG_LOSSLESS_JPEG) /* a mosaic's two columns as two components, as is usual */
        return lossless_jpeg_of(values, samples == 1 ? width / 2 : width, height, max_int(samples, 2),
                                coding.predictor, coding.predictor % 3);
    Buffer piece = buffer_new(), deflated = buffer_new();
    for (ptrdiff_t y = 0; y < height; y++)
        append_row(&piece, values + y * width * samples, width * samples, samples, coding);
    uLongf size = ROOM;
    assert_int_equal(compress(deflated.data, &size, piece.data, piece.size), Z_OK);
    return coding.compression == DNG_DEFLATE ? (Bytes){deflated.data, size} : (Bytes){piece.data, piece.size};
}

static int *stored_rows(int height, int fields) {
    int *rows = NEW(&test_arena, int, height), *next = rows;
    for (int field = 0; field < fields; field++)
        for (int y = field; y < height; y += fields)
            *next++ = y;
    return rows;
}

static void append_pieces(Buffer *file, Directory *raw, const uint32_t *values, int width, int height,
                          DngCoding coding) {
    const bool tiled = coding.tile_width;
    const Tiling tiling = tiling_of(width, height, tiled ? coding.tile_width : width,
                                    coding.piece_height ? coding.piece_height : height);
    const int samples = coding.planar ? 1 : coding.samples, count = tiling.count * coding.samples / samples,
              *rows = stored_rows(height, max_int(coding.interleave, 1));
    double offsets[MOST_PIECES], sizes[MOST_PIECES];
    for (int p = 0; p < count; p++) {
        REWIND_AT_EXIT(&test_arena);
        Rect rect = tiling_rect(tiling, p % tiling.count);
        rect.height = tiled ? rect.height : min_int(rect.height, height - rect.y);
        uint32_t *piece = NEW(&test_arena, uint32_t, rect.width * rect.height * samples);
        for (int i = 0; i < rect.width * rect.height * samples; i++) {
            const int x = min_int(rect.x + i / samples % rect.width, width - 1),
                      y = min_int(rect.y + i / samples / rect.width, height - 1);
            piece[i] = values[(rows[y] * width + x) * coding.samples + i % samples + p / tiling.count];
        }
        const Bytes coded = coded_piece(piece, rect.width, rect.height, samples, coding);
        offsets[p] = (double)file->size;
        sizes[p] = (double)coded.size;
        append_bytes(file, coded.data, coded.size);
    }
    directory_set_numbers(raw, tiled ? TAG_TILE_OFFSETS : TAG_STRIP_OFFSETS, TYPE_LONG, offsets, count,
                          &test_arena);
    directory_set_numbers(raw, tiled ? TAG_TILE_SIZES : TAG_STRIP_SIZES, TYPE_LONG, sizes, count,
                          &test_arena);
    SET_TAG(raw, tiled ? TAG_TILE_HEIGHT : TAG_ROWS_PER_STRIP, TYPE_LONG, tiling.tile_height);
    if (tiled)
        SET_TAG(raw, TAG_TILE_WIDTH, TYPE_LONG, tiling.tile_width);
}

void save_dng(const char *path, const uint32_t *values, int width, int height, DngCoding coding,
              const Directory *tags) {
    Buffer file = structure_new(coding.big_endian ? "MM\0*" : "II*\0");
    Directory raw = {.big_endian = coding.big_endian};
    const double plain[][2] = {{TAG_WIDTH, width},
                               {TAG_HEIGHT, height},
                               {TAG_BITS, coding.bits},
                               {TAG_SAMPLES, coding.samples},
                               {TAG_COMPRESSION, max_int(coding.compression, 1)},
                               {TAG_PLANAR, 1 + coding.planar},
                               {TAG_PHOTOMETRIC, coding.samples == 1 ? DNG_MOSAIC : DNG_LINEAR},
                               {TAG_ROW_INTERLEAVE, max_int(coding.interleave, 1)},
                               {TAG_SAMPLE_FORMAT, coding.reals ? DNG_REAL_SAMPLES : 1}};
    for (int i = 0; i < COUNT_OF(plain); i++)
        SET_TAG(&raw, (int)plain[i][0], TYPE_SHORT, plain[i][1]);
    if (coding.compression == DNG_DEFLATE)
        SET_TAG(&raw, TAG_PREDICTOR, TYPE_SHORT, coding.predictor);
    SET_TAG(&raw, TAG_DNG_VERSION, TYPE_BYTE, 1, 4, 0, 0);
    SET_TAG(&raw, TAG_PATTERN_SIZE, TYPE_SHORT, 2, 2);
    SET_TAG(&raw, TAG_PATTERN, TYPE_BYTE, 0, 1, 1, 2);
    double matrix[9];
    for (int i = 0; i < 9; i++)
        matrix[i] = NEUTRAL[i / 3] * XYZ_TO_SRGB[i];
    directory_set_numbers(&raw, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, matrix, 9, &test_arena);
    append_pieces(&file, &raw, values, width, height, coding);
    if (tags)
        directory_copy(&raw, tags, NULL, 0, false, &test_arena);
    structure_save(&file, &raw, path);
}

Bytes opcode_list(OpcodeId id, const Buffer *parameters) {
    Buffer list = buffer_new();
    const uint64_t head[] = {1, id, 0x01030000, 0, parameters->size};
    for (int i = 0; i < COUNT_OF(head); i++)
        append_integer(&list, 4, true, head[i]);
    append_bytes(&list, parameters->data, parameters->size);
    return (Bytes){list.data, list.size};
}
