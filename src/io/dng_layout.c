#include "dng_layout.h"

#include "dng_tags.h"
#include "mosaic.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/metadata.h"

enum { MOST_TILE_OVERHANG = 4096, MOST_PATTERN_SIDE = 8, TAG_SUBTILE_SIZE = 50974 };

static int whole(const Directory *sensor, int tag, uint32_t index, int otherwise) {
    return (int)fmin(fmax(directory_number(sensor, tag, index, otherwise), 0), 1e9);
}

static Status read_coding(DngLayout *layout, const Directory *sensor, Error *error) {
    const int compression = layout->compression = whole(sensor, TAG_COMPRESSION, 0, DNG_UNCOMPRESSED);
    if (compression == DNG_VC5)
        return FAIL(error,
                    "it is a GoPro GPR raw, whose VC-5 compression burstdn cannot decode; convert it to DNG");
    if (compression == DNG_JPEG_XL)
        return FAIL(error, "it is a DNG with JPEG XL compression, which burstdn cannot decode; convert it to "
                           "an uncompressed DNG, or one of version 1.6 or older");
    if (compression != DNG_UNCOMPRESSED && compression != DNG_LOSSLESS_JPEG && compression != DNG_DEFLATE &&
        compression != DNG_LOSSY_JPEG)
        return FAIL(error, "it is a DNG with compression %d, which burstdn cannot decode", compression);
    const int kind = whole(sensor, TAG_SAMPLE_FORMAT, 0, 1),
              bits = layout->bits = whole(sensor, TAG_BITS, 0, 1);
    layout->reals = kind == DNG_REAL_SAMPLES;
    const bool jpeg = compression == DNG_LOSSLESS_JPEG;
    const bool known = layout->reals ? !jpeg && (bits == 16 || bits == 24 || bits == 32)
                                     : kind == 1 && bits >= 8 && bits <= (jpeg ? 16 : 32);
    if (!known)
        return FAIL(error, "unsupported DNG: its samples have %d bits, in format %d", bits, kind);
    if (whole(sensor, TAG_COLUMN_INTERLEAVE, 0, 1) > 1 || whole(sensor, TAG_SUBTILE_SIZE, 0, 1) > 1 ||
        whole(sensor, TAG_SUBTILE_SIZE, 1, 1) > 1)
        return FAIL(error, "unsupported DNG: its columns are interleaved, or its tiles divided into blocks");
    layout->interleave = clamp_int(whole(sensor, TAG_ROW_INTERLEAVE, 0, 1), 1, MOST_SIDE);
    return OK;
}

static Status read_predictor(DngLayout *layout, const Directory *sensor, Error *error) {
    static const struct {
        int code, step;
        bool byte_planes;
    } KNOWN[] = {{1, 0, false}, {2, 1, false},    {34892, 2, false}, {34893, 4, false},
                 {3, 1, true},  {34894, 2, true}, {34895, 4, true}};
    const int code = layout->compression == DNG_DEFLATE ? whole(sensor, TAG_PREDICTOR, 0, 1) : 1;
    for (int i = 0; i < COUNT_OF(KNOWN); i++) {
        layout->predictor_step = KNOWN[i].step;
        layout->byte_planes = KNOWN[i].byte_planes;
        if (KNOWN[i].code == code && (code == 1 || layout->bits % 8 == 0))
            return OK;
    }
    return FAIL(error, "unsupported DNG: it has predictor %d for samples of %d bits", code, layout->bits);
}

static Status read_pieces(DngLayout *layout, const Directory *sensor, Error *error) {
    const Format *stored = &layout->stored;
    const bool tiled = directory_find(sensor, TAG_TILE_OFFSETS);
    layout->offsets_tag = tiled ? TAG_TILE_OFFSETS : TAG_STRIP_OFFSETS;
    layout->sizes_tag = tiled ? TAG_TILE_SIZES : TAG_STRIP_SIZES;
    layout->planar = whole(sensor, TAG_PLANAR, 0, 1) == 2 && stored->layout == LAYOUT_RGB;
    const int width = tiled ? whole(sensor, TAG_TILE_WIDTH, 0, 0) : stored->width,
              height = min_int(whole(sensor, tiled ? TAG_TILE_HEIGHT : TAG_ROWS_PER_STRIP, 0, MOST_SIDE),
                               stored->height);
    if (width < 1 || height < 1 || width > stored->width + MOST_TILE_OVERHANG)
        return FAIL(error, "damaged raw: its pieces are %d x %d pixels", width, height);
    layout->pieces = tiling_of(stored->width, stored->height, width, height);
    const Field *offsets = directory_find(sensor, layout->offsets_tag);
    if (!offsets || offsets->count < (uint32_t)layout->pieces.count * (layout->planar ? 3 : 1))
        return FAIL(error, "damaged raw: it does not say where all its data lie");
    return OK;
}

Extent dng_piece_extent(const DngLayout *layout, const Directory *sensor, int piece) {
    static const double FAR = 0x1p60;
    const double offset = directory_number(sensor, layout->offsets_tag, (uint32_t)piece, 0),
                 size = directory_number(sensor, layout->sizes_tag, (uint32_t)piece, 0);
    return (Extent){(uint64_t)fmin(fmax(offset, 0), FAR), (uint64_t)(size >= 1 ? fmin(size, FAR) : FAR)};
}

static Status read_mosaic(Format *format, const Directory *sensor, Error *error) {
    const Field *planes = directory_find(sensor, TAG_PLANE_COLOURS);
    if (planes && planes->count > 3)
        return FAIL(error, "it has a four-colour mosaic, which cannot be merged");
    if (whole(sensor, TAG_PATTERN_LAYOUT, 0, 1) > 1)
        return FAIL(error, "it has a staggered SuperCCD mosaic, which cannot be merged");
    const int rows = clamp_int(whole(sensor, TAG_PATTERN_SIZE, 0, 2), 1, MOST_PATTERN_SIDE),
              columns = clamp_int(whole(sensor, TAG_PATTERN_SIZE, 1, 2), 1, MOST_PATTERN_SIDE);
    MosaicPatch patch;
    for (int y = 0; y < MOSAIC_PATCH; y++)
        for (int x = 0; x < MOSAIC_PATCH; x++)
            patch.colours[y][x] = whole(sensor, TAG_PATTERN, (uint32_t)(y % rows * columns + x % columns), 3);
    return mosaic_describe(format, &patch, error);
}

/* The pattern starts at the active area. */
static Status read_active_area(DngLayout *layout, const Directory *sensor, Error *error) {
    Format *stored = &layout->stored;
    const int top = whole(sensor, TAG_ACTIVE_AREA, 0, 0), left = whole(sensor, TAG_ACTIVE_AREA, 1, 0),
              bottom = min_int(whole(sensor, TAG_ACTIVE_AREA, 2, MOST_SIDE), stored->height),
              right = min_int(whole(sensor, TAG_ACTIVE_AREA, 3, MOST_SIDE), stored->width);
    if (bottom <= top || right <= left)
        return FAIL(error, "damaged raw: its active area is empty");
    layout->active = (Rect){left, top, right - left, bottom - top};
    layout->format = *stored;
    layout->format.width = layout->active.width;
    layout->format.height = layout->active.height;
    for (int y = 0; y < MOSAIC_SIZE; y++)
        for (int x = 0; x < MOSAIC_SIZE; x++)
            stored->colours[y][x] = (uint8_t)format_colour_at(&layout->format, x - left, y - top);
    return OK;
}

Status dng_layout_read(DngLayout *layout, const Directory *sensor, Error *error) {
    *layout = (DngLayout){0};
    TRY(read_coding(layout, sensor, error));
    TRY(read_predictor(layout, sensor, error));
    const int width = whole(sensor, TAG_WIDTH, 0, 0), height = whole(sensor, TAG_HEIGHT, 0, 0),
              samples = whole(sensor, TAG_SAMPLES, 0, 1);
    TRY(format_check_size(width, height, error));
    const bool mosaic = whole(sensor, TAG_PHOTOMETRIC, 0, 0) == DNG_MOSAIC;
    if (samples != 1 && (mosaic || samples != 3))
        return FAIL(error, "it has %d samples to a pixel, and cannot be merged", samples);
    const Layout full = samples == 1 ? LAYOUT_GREY : LAYOUT_RGB;
    layout->stored = format_plain(width, height, mosaic ? LAYOUT_MOSAIC : full,
                                  layout->reals || layout->bits > 16 ? REAL_DEPTH : 16);
    layout->stored.raw = true;
    if (mosaic)
        TRY(read_mosaic(&layout->stored, sensor, error));
    TRY(read_pieces(layout, sensor, error));
    return read_active_area(layout, sensor, error);
}
