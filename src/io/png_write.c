/* libpng writes the chunks. The picture data are deflated in strips, which end on whole bytes and so join. */
#include "png_write.h"

#include "deflate.h"
#include "iptc.h"
#include "png_errors.h"
#include "raw_profile.h"
#include "xmp.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

enum { MOST_EXIF_BYTES = 4 << 20 };

typedef struct {
    png_structp png;
    png_infop info;
    FILE *stream;
    unsigned long checksum;
    int write_error;
} Encoding;

static void end_encoding(Encoding *encoding) {
    png_destroy_write_struct(&encoding->png, &encoding->info);
}

static void write_data(png_structp png, png_bytep data, size_t size) {
    Encoding *encoding = png_get_io_ptr(png);
    if (!encoding->write_error && size && fwrite(data, 1, size, encoding->stream) != size)
        encoding->write_error = errno;
}

/* PNG's Sub filter, on big-endian samples. */
static void filter_row(uint8_t *restrict out, const uint8_t *restrict row, size_t size,
                       const Format *format) {
    const size_t step = format_pixel_bytes(format);
    *out++ = PNG_FILTER_VALUE_SUB;
    memcpy(out, row, step);
    for (size_t i = step; i < size; i++)
        out[i] = (uint8_t)(row[i] - row[i - step]);
    for (size_t i = 0; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && format->depth == 16 && i < size; i += 2) {
        uint16_t sample;
        memcpy(&sample, out + i, 2);
        sample = (uint16_t)(sample << 8 | sample >> 8);
        memcpy(out + i, &sample, 2);
    }
}

static Status encode(const void *context, const Image *image, Strip *strip, Arena *scratch, Error *error) {
    (void)context;
    const size_t row_size = (size_t)image->format.width * format_pixel_bytes(&image->format);
    const size_t size = (row_size + 1) * (size_t)strip->rows;
    uint8_t *filtered = NEW(scratch, uint8_t, size);
    if (!filtered)
        return FAILED;
    for (int y = 0; y < strip->rows; y++)
        filter_row(filtered + (size_t)y * (row_size + 1), image_row(image, 0, strip->first_row + y), row_size,
                   &image->format);
    return deflate_strip(strip, filtered, size, strip->last, error);
}

static Status emit(void *context, const Strip *strip, Error *error) {
    Encoding *encoding = context;
    if (setjmp(png_jmpbuf(encoding->png)))
        return FAILED;
    encoding->checksum = adler32_combine(encoding->checksum, strip->checksum, (z_off_t)strip->raw_size);
    deflate_frame_strip(strip, encoding->checksum);
    const size_t start = strip->index ? ZLIB_HEAD : 0,
                 end = ZLIB_HEAD + strip->size + (strip->last ? ZLIB_TAIL : 0);
    png_write_chunk(encoding->png, (png_const_bytep) "IDAT", strip->data + start, end - start);
    if (strip->last)
        png_write_chunk(encoding->png, (png_const_bytep) "IEND", NULL, 0);
    return encoding->write_error ? FAIL(error, "cannot write: %s", strerror(encoding->write_error)) : OK;
}

static void set_text(const Encoding *encoding, const char *key, const char *text, int kind) {
    png_set_text(encoding->png, encoding->info,
                 &(png_text){.compression = kind, .key = (char *)key, .text = (char *)text}, 1);
}

static void set_resolution(const Encoding *encoding, const Directory *main) {
    const double per_metre = directory_number(main, TAG_RESOLUTION_UNIT, 0, 2) == 3 ? 100 : 100 / 2.54;
    const double across = per_metre * directory_number(main, TAG_X_RESOLUTION, 0, 0),
                 down = per_metre * directory_number(main, TAG_Y_RESOLUTION, 0, 0);
    if (fmin(across, down) >= 1 && fmax(across, down) < PNG_UINT_31_MAX)
        png_set_pHYs(encoding->png, encoding->info, (png_uint_32)lround(across), (png_uint_32)lround(down),
                     PNG_RESOLUTION_METER);
}

static Status write_header(Encoding *encoding, const Image *image, const Writing *writing, Arena *arena,
                           Error *error) {
    png_structp png = encoding->png;
    if (setjmp(png_jmpbuf(png)))
        return FAILED;
    const Format *format = &image->format;
    const Metadata *metadata = writing->metadata;
    Directory main = exif_fields_for(writing, arena);
    const Bytes xmp = xmp_without_stale(metadata->xmp, arena);
    const char *packet = xmp.size ? arena_printf(arena, "%.*s", (int)xmp.size, (const char *)xmp.data) : NULL;
    const char *iptc =
        metadata->iptc.size
            ? raw_profile_encode("IPTC profile", iptc_as_resources(metadata->iptc, arena), arena)
            : NULL;
    ExifBlock exif;
    TRY(exif_build(&exif, metadata, &main, format, MOST_EXIF_BYTES, arena, error));
    png_set_write_fn(png, encoding, write_data, NULL);
    png_set_benign_errors(png, 1); /* a faulty profile is left out rather than cost the picture */
    png_set_option(png, PNG_SKIP_sRGB_CHECK_PROFILE, PNG_OPTION_ON);
    png_set_IHDR(png, encoding->info, (png_uint_32)format->width, (png_uint_32)format->height, format->depth,
                 format->layout == LAYOUT_RGB ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (icc_suits(metadata->icc, format_channels(format)))
        png_set_iCCP(png, encoding->info, "ICC profile", PNG_COMPRESSION_TYPE_BASE, metadata->icc.data,
                     (png_uint_32)metadata->icc.size);
    if (main.count)
        png_set_eXIf_1(png, encoding->info, (png_uint_32)exif.size, exif.data);
    if (packet)
        set_text(encoding, PNG_XMP_KEY, packet, PNG_ITXT_COMPRESSION_NONE);
    if (iptc)
        set_text(encoding, PNG_IPTC_KEY, iptc, PNG_TEXT_COMPRESSION_zTXt);
    if (!writing->unsigned_frame)
        set_text(encoding, PNG_SOFTWARE_KEY, "burstdn " BURSTDN_VERSION, PNG_TEXT_COMPRESSION_NONE);
    set_resolution(encoding, &main);
    png_write_info(png, encoding->info);
    if (metadata->cicp[0])
        png_write_chunk(png, (png_const_bytep) "cICP", metadata->cicp, CICP_SIZE);
    return OK;
}

Status png_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    __attribute__((cleanup(end_encoding))) Encoding encoding = {.stream = stream, .checksum = 1};
    encoding.png = png_create_write_struct(PNG_LIBPNG_VER_STRING, error, png_leave, png_keep_quiet);
    encoding.info = encoding.png ? png_create_info_struct(encoding.png) : NULL;
    if (!encoding.info)
        return FAIL_MEMORY(error);
    TRY(write_header(&encoding, image, writing, &arena, error));
    return strips_write(&(StripCoder){image, strip_rows_for(image, 1), &encoding, encode, emit},
                        writing->workers, error);
}
