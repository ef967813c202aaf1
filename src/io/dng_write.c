/* An uncompressed 16-bit DNG: one directory, and after it one strip. */
#include "dng_write.h"

#include "strips.h"
#include "xmp.h"

#include "burstdn/io/exif.h"

#include <math.h>

enum {
    TAG_BITS = 258,
    TAG_STRIP_OFFSETS = 273,
    TAG_SAMPLES = 277,
    TAG_ROWS_PER_STRIP = 278,
    TAG_STRIP_SIZES = 279,
    TAG_PLANAR = 284,
    TAG_PATTERN_SIZE = 33421,
    TAG_PATTERN = 33422,
    TAG_BACKWARD_VERSION = 50707,
    TAG_PLANE_COLOURS = 50710,
    TAG_PATTERN_LAYOUT = 50711,
    TAG_BLACK_SIZE = 50713,
    TAG_BLACK = 50714,
    TAG_WHITE = 50717,
    TAG_NOISE_PROFILE = 51041,
    PHOTOMETRIC_MOSAIC = 32803,
    PHOTOMETRIC_LINEAR = 34892,
    MOST_METADATA_BYTES = 128 << 20,
};

static void set_for_each_sample(Directory *main, int tag, FieldType type, double value, int samples,
                                Arena *arena) {
    directory_set_numbers(main, tag, type, (double[]){value, value, value}, samples, arena);
}

static void set_layout(Directory *main, const Format *format, Arena *arena) {
    const int samples = format->layout == LAYOUT_RGB ? 3 : 1;
    directory_set_number(main, TAG_SUBFILE_TYPE, TYPE_LONG, 0, arena);
    directory_set_number(main, TAG_WIDTH, TYPE_LONG, format->width, arena);
    directory_set_number(main, TAG_HEIGHT, TYPE_LONG, format->height, arena);
    set_for_each_sample(main, TAG_BITS, TYPE_SHORT, 16, samples, arena);
    directory_set_number(main, TAG_COMPRESSION, TYPE_SHORT, 1, arena);
    directory_set_number(main, TAG_PHOTOMETRIC, TYPE_SHORT,
                         format->layout == LAYOUT_MOSAIC ? PHOTOMETRIC_MOSAIC : PHOTOMETRIC_LINEAR, arena);
    directory_set_number(main, TAG_SAMPLES, TYPE_SHORT, samples, arena);
    directory_set_number(main, TAG_PLANAR, TYPE_SHORT, 1, arena);
    directory_set_number(main, TAG_ROWS_PER_STRIP, TYPE_LONG, format->height, arena);
    directory_set_number(main, TAG_STRIP_OFFSETS, TYPE_LONG, 0, arena);
    directory_set_number(main, TAG_STRIP_SIZES, TYPE_LONG, 2.0 * samples * format->width * format->height,
                         arena);
    /* RawTherapee ignores a black level that comes without its size. */
    directory_set_numbers(main, TAG_BLACK_SIZE, TYPE_SHORT, (double[]){1, 1}, 2, arena);
    set_for_each_sample(main, TAG_BLACK, TYPE_LONG, format->black, samples, arena);
    set_for_each_sample(main, TAG_WHITE, TYPE_LONG, format->white, samples, arena);
}

static void set_mosaic(Directory *main, const Format *format, Arena *arena) {
    const int period = format->period;
    double pattern[MOSAIC_SIZE * MOSAIC_SIZE];
    for (int i = 0; i < period * period; i++)
        pattern[i] = format_colour_at(format, i % period, i / period);
    directory_set_numbers(main, TAG_PATTERN_SIZE, TYPE_SHORT, (double[]){period, period}, 2, arena);
    directory_set_numbers(main, TAG_PATTERN, TYPE_BYTE, pattern, period * period, arena);
    directory_set_numbers(main, TAG_PLANE_COLOURS, TYPE_BYTE, (double[]){0, 1, 2}, 3, arena);
    directory_set_number(main, TAG_PATTERN_LAYOUT, TYPE_SHORT, 1, arena);
}

static Directory fields_of(const Format *format, const Writing *writing, Arena *arena) {
    const Metadata *metadata = writing->metadata;
    Directory main = exif_fields_for(writing, arena);
    directory_copy(&main, &metadata->camera, NULL, 0, false, arena);
    const bool opcodes = directory_find(&main, TAG_OPCODES_2) || directory_find(&main, TAG_OPCODES_3);
    directory_set_numbers(&main, TAG_DNG_VERSION, TYPE_BYTE, (double[]){1, 4, 0, 0}, 4, arena);
    directory_set_numbers(&main, TAG_BACKWARD_VERSION, TYPE_BYTE, (double[]){1, opcodes ? 3 : 1, 0, 0}, 4,
                          arena);
    directory_set_bytes(&main, TAG_XMP, TYPE_BYTE, xmp_without_stale(metadata->xmp, arena), arena);
    directory_set_bytes(&main, TAG_IPTC, TYPE_UNDEFINED, metadata->iptc, arena);
    set_layout(&main, format, arena);
    if (format->layout == LAYOUT_MOSAIC)
        set_mosaic(&main, format, arena);
    double profile[MOST_PLANES][2];
    for (int c = 0; writing->noise && c < format_channels(format); c++) {
        profile[c][0] = fmax(writing->noise[c].a, 1e-12); /* DNG wants it positive */
        profile[c][1] = writing->noise[c].b;
    }
    if (writing->noise)
        directory_set_numbers(&main, TAG_NOISE_PROFILE, TYPE_DOUBLE, profile[0], 2 * format_channels(format),
                              arena);
    return main;
}

Status dng_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &image->format;
    const size_t count = (size_t)format->width * format_pixel_bytes(format) / 2;
    Directory main = fields_of(format, writing, &arena);
    ExifBlock block;
    TRY(exif_build(&block, writing->metadata, &main, format, MOST_METADATA_BYTES, &arena, error));
    directory_set_number(&main, TAG_STRIP_OFFSETS, TYPE_LONG, (double)block.size, &arena);
    uint16_t *swapped = NEW(&arena, uint16_t, count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    directory_write(block.data, block.main_offset, &main);
    TRY(write_bytes(stream, block.data, block.size, error));
    const bool swap = main.big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    for (int y = 0; y < format->height; y++) {
        const uint16_t *row = image_row16(image, y);
        for (size_t i = 0; swap && i < count; i++)
            swapped[i] = __builtin_bswap16(row[i]);
        TRY(write_bytes(stream, swap ? swapped : row, 2 * count, error));
    }
    return OK;
}
