#include "tiff_read.h"

#include "reals.h"
#include "tiff_handle.h"

#include "burstdn/io/icc.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>

enum { MOST_SAMPLES = 8, MOST_TILE_OVERHANG = 4096 };

typedef struct {
    uint16_t bits, samples, photometric, sample_format, planar;
    int colours;     /* leading samples that hold colour */
    bool multiplied; /* RGB times the alpha after it; grey is read as stored, as ImageMagick does */
    bool by_library; /* a rare kind, left to libtiff's 8-bit conversion */
    uint16_t *palette[3];
} Storage;

static Status fail_damaged(const TiffHandle *handle, Error *error) {
    if (handle->out_of_memory)
        return FAIL_MEMORY(error);
    return FAIL(error, "damaged TIFF: %s", *handle->cause ? handle->cause : "it cannot be read");
}

static Status read_storage(Storage *storage, TIFF *tiff, Error *error) {
    uint16_t compression, extra_count, *extras;
    TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &storage->bits);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &storage->samples);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &storage->sample_format);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &storage->planar);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_COMPRESSION, &compression);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
    if (!TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &storage->photometric))
        storage->photometric = storage->samples >= 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
    if (!TIFFIsCODECConfigured(compression))
        return FAIL(error, "unsupported TIFF: libtiff cannot decode compression %d", compression);
    const int kind = storage->photometric;
    storage->by_library = kind == PHOTOMETRIC_YCBCR || kind == PHOTOMETRIC_CIELAB ||
                          kind == PHOTOMETRIC_LOGL || kind == PHOTOMETRIC_LOGLUV;
    if (storage->by_library)
        return OK;
    if (kind > PHOTOMETRIC_PALETTE && kind != PHOTOMETRIC_SEPARATED)
        return FAIL(error, "unsupported TIFF: its photometric interpretation is %d", kind);
    storage->colours = kind == PHOTOMETRIC_RGB ? 3 : kind == PHOTOMETRIC_SEPARATED ? 4 : 1;
    storage->multiplied = extra_count && extras[0] == EXTRASAMPLE_ASSOCALPHA &&
                          storage->samples > storage->colours && kind == PHOTOMETRIC_RGB;
    const bool real = storage->sample_format == SAMPLEFORMAT_IEEEFP,
               whole =
                   storage->sample_format == SAMPLEFORMAT_UINT || storage->sample_format == SAMPLEFORMAT_VOID;
    const int bits = storage->bits;
    if (!(real && (bits == 16 || bits == 32 || bits == 64)) &&
        !(whole && bits >= 1 && (bits <= 16 || bits == 32)))
        return FAIL(error, "unsupported TIFF: its samples are %d-bit %s", bits,
                    real    ? "reals"
                    : whole ? "integers"
                            : "signed or complex numbers");
    if (storage->samples < storage->colours || storage->samples > MOST_SAMPLES)
        return FAIL(error, "unsupported TIFF: it has %d samples to a pixel", storage->samples);
    if (kind == PHOTOMETRIC_PALETTE && (!whole || bits > 16 ||
                                        !TIFFGetField(tiff, TIFFTAG_COLORMAP, &storage->palette[0],
                                                      &storage->palette[1], &storage->palette[2])))
        return FAIL(error, "damaged TIFF: it has no usable palette");
    return OK;
}

static Status open_picture(TiffHandle *handle, Storage *storage, Format *format, const char *path,
                           Error *error) {
    if (!tiff_open(handle, open(path, O_RDONLY | O_CLOEXEC), "rm"))
        return fail_damaged(handle, error);
    uint32_t width = 0, height = 0;
    uint16_t compression = 0;
    TIFFGetField(handle->tiff, TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(handle->tiff, TIFFTAG_IMAGELENGTH, &height);
    TIFFGetField(handle->tiff, TIFFTAG_COMPRESSION, &compression);
    TRY(format_check_size(width, height, error));
    TRY(read_storage(storage, handle->tiff, error));
    const bool grey = storage->photometric <= PHOTOMETRIC_MINISBLACK,
               narrow = storage->by_library || (storage->bits == 8 && !storage->palette[0]);
    *format = format_plain((int)width, (int)height, grey ? LAYOUT_GREY : LAYOUT_RGB, narrow ? 8 : 16);
    if (storage->sample_format == SAMPLEFORMAT_IEEEFP && (storage->colours == 1 || storage->colours == 3)) {
        format->depth = REAL_DEPTH;
        format->white = REAL_WHITE;
    }
    format->lossy = compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG;
    *handle->cause = '\0';
    return OK;
}

Status tiff_probe(Header *header, const char *path, Error *error) {
    SCOPED_TIFF(handle);
    return open_picture(&handle, &(Storage){0}, &header->format, path, error);
}

/* From 0 to 1, unless it is a real. */
static double sample_at(const uint8_t *row, size_t index, const Storage *storage) {
    union {
        uint16_t half;
        uint32_t word;
        double wide;
    } value = {0};
    const size_t bits = storage->bits;
    if (bits % 8) {
        unsigned packed = 0;
        for (size_t bit = index * bits; bit < (index + 1) * bits; bit++)
            packed = packed << 1 | ((unsigned)row[bit / 8] >> (7 - bit % 8) & 1U);
        return packed / (double)((1U << bits) - 1);
    }
    if (bits == 8)
        return row[index] / 255.0;
    memcpy(&value, row + index * bits / 8, bits / 8);
    if (storage->sample_format == SAMPLEFORMAT_IEEEFP)
        return bits == 64 ? value.wide : real_of_bits(bits == 16 ? value.half : value.word, (int)bits);
    return bits == 16 ? value.half / 65535.0 : value.word / (double)UINT32_MAX;
}

/* Interleaved pixels of `channels` samples, as deep as the image. */
typedef struct {
    uint8_t *data;
    size_t stride;
    int channels, depth;
} Target;

static void put_sample(Target *target, int x, int y, int channel, double value) {
    const size_t index = (size_t)x * (size_t)target->channels + (size_t)channel;
    uint8_t *row = target->data + (size_t)y * target->stride;
    if (target->depth == REAL_DEPTH) {
        ((float *)(void *)row)[index] = REAL_WHITE * real_tamed(value);
        return;
    }
    value = value > 0 ? fmin(value, 1) : 0;
    if (target->depth == 8)
        row[index] = (uint8_t)(value * 255 + 0.5);
    else
        ((uint16_t *)(void *)row)[index] = (uint16_t)(value * 65535 + 0.5);
}

/* `rows` has a row for each plane of the file. */
static void convert_row(Target *target, const uint8_t *const *rows, Rect run, const Storage *storage) {
    const bool planar = storage->planar == PLANARCONFIG_SEPARATE && storage->samples > 1;
    if (!planar && storage->samples == target->channels && storage->bits == target->depth &&
        storage->sample_format != SAMPLEFORMAT_IEEEFP && storage->photometric != PHOTOMETRIC_MINISWHITE &&
        !storage->palette[0]) {
        const size_t pixel = (size_t)(target->channels * target->depth / 8);
        memcpy(target->data + (size_t)run.y * target->stride + (size_t)run.x * pixel, rows[0],
               (size_t)run.width * pixel);
        return;
    }
    for (int x = 0; x < run.width; x++) {
        double values[MOST_SAMPLES] = {0};
        for (int s = 0; s < storage->colours + storage->multiplied; s++)
            values[s] = sample_at(rows[planar ? s : 0],
                                  planar ? (size_t)x : (size_t)x * storage->samples + (size_t)s, storage);
        const double alpha =
            storage->multiplied && values[storage->colours] > 0 ? values[storage->colours] : 1;
        for (int c = 0; c < target->channels; c++) {
            const double value =
                storage->palette[0]
                    ? storage->palette[c][lround(values[0] * (ldexp(1, storage->bits) - 1))] / 65535.0
                    : values[c] / alpha;
            put_sample(target, run.x + x, run.y, c,
                       storage->photometric == PHOTOMETRIC_MINISWHITE ? 1 - value : value);
        }
    }
}

static Status read_pieces(Target *target, TiffHandle *handle, const Storage *storage, const Format *format,
                          Error *error) {
    SCOPED_ARENA(arena);
    TIFF *tiff = handle->tiff;
    const bool tiled = TIFFIsTiled(tiff);
    uint32_t width = (uint32_t)format->width, height = (uint32_t)format->height;
    if (tiled) {
        TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &width);
        TIFFGetField(tiff, TIFFTAG_TILELENGTH, &height);
    } else {
        TIFFGetField(tiff, TIFFTAG_ROWSPERSTRIP, &height);
        height = height < (uint32_t)format->height ? height : (uint32_t)format->height;
    }
    const tmsize_t size = tiled ? TIFFTileSize(tiff) : TIFFStripSize(tiff),
                   row_size = tiled ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff);
    if (size <= 0 || !width || !height || width > (uint32_t)format->width + MOST_TILE_OVERHANG ||
        height > (uint32_t)format->height + MOST_TILE_OVERHANG)
        return FAIL(error, "damaged TIFF: its pieces are %u x %u pixels", width, height);
    const int planes = storage->planar == PLANARCONFIG_SEPARATE ? storage->colours + storage->multiplied : 1;
    uint8_t *buffer = arena_alloc(&arena, (size_t)planes, (size_t)size);
    if (!buffer)
        return FAIL_MEMORY(error);
    const Tiling tiling = tiling_of(format->width, format->height, (int)width, (int)height);
    for (int i = 0; i < tiling.count; i++) {
        const Rect piece = rect_intersect(tiling_rect(tiling, i), format_rect(format));
        for (int p = 0; p < planes; p++) {
            const uint32_t index = (uint32_t)(p * tiling.count + i);
            const tmsize_t got = tiled ? TIFFReadEncodedTile(tiff, index, buffer + p * size, size)
                                       : TIFFReadEncodedStrip(tiff, index, buffer + p * size, size);
            if (got < piece.height * row_size || handle->damaged)
                return fail_damaged(handle, error);
        }
        for (int y = 0; y < piece.height; y++) {
            const uint8_t *rows[MOST_SAMPLES] = {buffer + y * row_size};
            for (int p = 1; p < MOST_SAMPLES; p++)
                rows[p] = rows[0] + p % planes * size;
            convert_row(target, rows, (Rect){piece.x, piece.y + y, piece.width, 1}, storage);
        }
    }
    return OK;
}

static Status read_by_library(const Image *image, TiffHandle *handle, Error *error) {
    SCOPED_ARENA(arena);
    const size_t width = (size_t)image->format.width, height = (size_t)image->format.height;
    uint32_t *pixels = NEW(&arena, uint32_t, width * height);
    uint16_t orientation; /* asking for the file's own leaves the pixels as stored */
    TIFFGetFieldDefaulted(handle->tiff, TIFFTAG_ORIENTATION, &orientation);
    if (!pixels)
        return FAIL_MEMORY(error);
    if (!TIFFReadRGBAImageOriented(handle->tiff, (uint32_t)width, (uint32_t)height, pixels, orientation, 1) ||
        handle->damaged)
        return fail_damaged(handle, error);
    for (size_t y = 0; y < height; y++)
        for (size_t i = 0; i < 3 * width; i++)
            image_row(image, 0, (int)y)[i] = (uint8_t)(pixels[y * width + i / 3] >> 8 * (i % 3));
    return OK;
}

static Status read_inks(const Image *image, TiffHandle *handle, const Storage *storage, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &image->format;
    const size_t stride = (size_t)format->width * (size_t)format->depth / 2;
    Target inks = {arena_alloc(&arena, (size_t)format->height, stride), stride, 4, format->depth};
    if (!inks.data)
        return FAIL_MEMORY(error);
    TRY(read_pieces(&inks, handle, storage, format, error));
    uint32_t size = 0;
    void *profile = NULL;
    TIFFGetField(handle->tiff, TIFFTAG_ICCPROFILE, &size, &profile);
    return cmyk_to_rgb(image, inks.data, stride, (Bytes){profile, size}, error);
}

Status tiff_read(Image *image, const char *path, Reading *reading, Error *error) {
    SCOPED_TIFF(handle);
    Storage storage = {0};
    Format format;
    TRY(open_picture(&handle, &storage, &format, path, error));
    TRY(image_create(image, &format, error));
    Target target = {image->planes[0], image->strides[0], format_channels(&format), format.depth};
    TRY(storage.by_library     ? read_by_library(image, &handle, error)
        : storage.colours == 4 ? read_inks(image, &handle, &storage, error)
                               : read_pieces(&target, &handle, &storage, &format, error));
    uint32_t next_kind = 0;
    reading->above_white = reals_pass_white(image);
    if (TIFFReadDirectory(handle.tiff) &&
        !(TIFFGetField(handle.tiff, TIFFTAG_SUBFILETYPE, &next_kind) && next_kind & FILETYPE_REDUCEDIMAGE))
        format_text(reading->remark, REMARK_SIZE, "only its first page is used");
    return OK;
}
