/* The EXIF block goes at the start of the file, where its offsets hold, and libtiff writes the rest. */
#include "tiff_write.h"

#include "deflate.h"
#include "tiff_handle.h"
#include "xmp.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { HEADER_SIZE = 8, MOST_EXIF_BYTES = 4 << 20 };

typedef struct {
    TiffHandle *handle;
    bool swapped; /* the file's byte order is not this machine's */
} Encoding;

static Status fail_writing(const TiffHandle *handle, Error *error) {
    return handle->out_of_memory ? FAIL_MEMORY(error)
                                 : FAIL(error, "cannot write: %s", errno ? strerror(errno) : handle->cause);
}

/* TIFF's horizontal predictor. */
static void difference_row(uint8_t *restrict out, const uint8_t *restrict row, int count,
                           const Format *format, bool swapped) {
    const int step = format_channels(format);
    memcpy(out, row, format_pixel_bytes(format));
    if (format->depth == 8) {
        for (int i = step; i < count; i++)
            out[i] = (uint8_t)(row[i] - row[i - step]);
        return;
    }
    uint16_t *differences = (uint16_t *)(void *)out;
    const uint16_t *samples = (const uint16_t *)(const void *)row;
    for (int i = step; i < count; i++)
        differences[i] = (uint16_t)(samples[i] - samples[i - step]);
    if (swapped)
        TIFFSwabArrayOfShort(differences, count);
}

/* Many readers lack the predictor for reals. */
static void copy_reals(void *out, const void *row, int count, bool swapped) {
    memcpy(out, row, sizeof(float) * (size_t)count);
    if (swapped)
        TIFFSwabArrayOfFloat(out, count);
}

static Status encode(const void *context, const Image *image, Strip *strip, Arena *scratch, Error *error) {
    const Format *format = &image->format;
    const size_t row_size = (size_t)format->width * format_pixel_bytes(format),
                 size = row_size * (size_t)strip->rows;
    uint8_t *rows = NEW(scratch, uint8_t, size);
    if (!rows)
        return FAILED;
    const int count = format->width * format_channels(format);
    const bool swapped = ((const Encoding *)context)->swapped;
    for (int y = 0; y < strip->rows; y++) {
        uint8_t *out = rows + (size_t)y * row_size;
        const uint8_t *row = image_row(image, 0, strip->first_row + y);
        if (format->depth == REAL_DEPTH)
            copy_reals(out, row, count, swapped);
        else
            difference_row(out, row, count, format, swapped);
    }
    return deflate_strip(strip, rows, size, true, error);
}

static Status emit(void *context, const Strip *strip, Error *error) {
    const TiffHandle *handle = ((const Encoding *)context)->handle;
    deflate_frame_strip(strip, strip->checksum);
    errno = 0;
    return TIFFWriteRawStrip(handle->tiff, (uint32_t)strip->index, strip->data,
                             (tmsize_t)strip->size + ZLIB_HEAD + ZLIB_TAIL) < 0
               ? fail_writing(handle, error)
               : OK;
}

static void set_layout(TIFF *tiff, const Format *format, int rows_per_strip) {
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, format->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, format->height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, format->depth);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, format_channels(format));
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC,
                 format->layout == LAYOUT_RGB ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, rows_per_strip);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    if (format->depth == REAL_DEPTH)
        TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
    else
        TIFFSetField(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
}

/* libtiff knows every text tag that exif_main_fields keeps. */
static void set_description(TIFF *tiff, const Directory *main, Arena *arena) {
    for (int i = 0; i < main->count; i++) {
        const Field *field = &main->fields[i];
        const TIFFField *known =
            field->type == TYPE_TEXT ? TIFFFindField(tiff, field->tag, TIFF_ASCII) : NULL;
        const char *text =
            known ? arena_printf(arena, "%.*s", (int)field->value.size, (const char *)field->value.data)
                  : NULL;
        if (text && !TIFFFieldPassCount(known))
            TIFFSetField(tiff, field->tag, text);
    }
    const double unit = directory_number(main, TAG_RESOLUTION_UNIT, 0, RESUNIT_INCH),
                 across = directory_number(main, TAG_X_RESOLUTION, 0, 72);
    TIFFSetField(tiff, TIFFTAG_XRESOLUTION, across);
    TIFFSetField(tiff, TIFFTAG_YRESOLUTION, directory_number(main, TAG_Y_RESOLUTION, 0, across));
    TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT,
                 unit == RESUNIT_NONE         ? RESUNIT_NONE
                 : unit == RESUNIT_CENTIMETER ? RESUNIT_CENTIMETER
                                              : RESUNIT_INCH);
}

static void set_packets(TIFF *tiff, const Metadata *metadata, int channels, Arena *arena) {
    const Bytes xmp = xmp_without_stale(metadata->xmp, arena);
    TIFFSetField(tiff, TIFFTAG_ORIENTATION, exif_orientation(metadata));
    if (xmp.size)
        TIFFSetField(tiff, TIFFTAG_XMLPACKET, (uint32_t)xmp.size, xmp.data);
    if (metadata->iptc.size)
        TIFFSetField(tiff, TIFFTAG_RICHTIFFIPTC, (uint32_t)metadata->iptc.size, metadata->iptc.data);
    if (icc_suits(metadata->icc, channels))
        TIFFSetField(tiff, TIFFTAG_ICCPROFILE, (uint32_t)metadata->icc.size, metadata->icc.data);
}

Status tiff_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_TIFF(handle);
    Directory main = exif_fields_for(writing, &arena);
    ExifBlock exif;
    TRY(exif_build(&exif, writing->metadata, &main, &image->format, MOST_EXIF_BYTES, &arena, error));
    errno = 0;
    if (!tiff_open(&handle, dup(fileno(stream)), main.big_endian ? "wb" : "wl"))
        return fail_writing(&handle, error);
    TIFF *tiff = handle.tiff;
    const size_t size = exif.main_offset - HEADER_SIZE;
    if (pwrite(TIFFFileno(tiff), exif.data + HEADER_SIZE, size, HEADER_SIZE) != (ssize_t)size)
        return FAIL(error, "cannot write: %s", strerror(errno ? errno : ENOSPC));
    const int rows = strip_rows_for(image, 1);
    set_layout(tiff, &image->format, rows);
    set_description(tiff, &main, &arena);
    set_packets(tiff, writing->metadata, format_channels(&image->format), &arena);
    if (exif.exif_offset)
        TIFFSetField(tiff, TIFFTAG_EXIFIFD, (uint64_t)exif.exif_offset);
    if (exif.gps_offset)
        TIFFSetField(tiff, TIFFTAG_GPSIFD, (uint64_t)exif.gps_offset);
    if (arena.failed || handle.out_of_memory)
        return FAIL_MEMORY(error);
    Encoding encoding = {&handle, TIFFIsByteSwapped(tiff)};
    TRY(strips_write(&(StripCoder){image, rows, &encoding, encode, emit}, writing->workers, error));
    errno = 0;
    return TIFFWriteDirectory(tiff) ? OK : fail_writing(&handle, error);
}
