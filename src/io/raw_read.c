#include "raw_read.h"

#include "dng_tags.h"
#include "raw_camera.h"
#include "raw_handle.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum { XTRANS_FILTERS = 9, LEAST_USUAL_FILTERS = 1000, REAL_SAMPLES = 3, DEFLATE = 8, JPEG_XL = 52546 };

/* LibRaw calls these files damaged or unknown; their tags tell the real cause. */
static Status check_dng(const Metadata *metadata, Error *error) {
    const double compression = directory_number(&metadata->sensor, TAG_COMPRESSION, 0, 1);
    if (directory_number(&metadata->sensor, TAG_SAMPLE_FORMAT, 0, 1) == REAL_SAMPLES)
        return FAIL(error, "it is a floating-point DNG, which burstdn does not read");
    if (compression == DEFLATE || compression == JPEG_XL)
        return FAIL(error, "it is a DNG with %s compression, which burstdn does not read through LibRaw %s",
                    compression == DEFLATE ? "deflate" : "JPEG XL", libraw_version());
    if (directory_find(&metadata->sensor, TAG_WIDTH))
        return format_check_size((long long)fmin(directory_number(&metadata->sensor, TAG_WIDTH, 0, 0), 1e12),
                                 (long long)fmin(directory_number(&metadata->sensor, TAG_HEIGHT, 0, 0), 1e12),
                                 error);
    return OK;
}

static Status fail_too_new(const char *make, const char *model, Error *error) {
    return FAIL(error,
                "LibRaw %s cannot decode this raw%s%s%s%s: the camera may be newer than this LibRaw, or the "
                "file damaged; try converting it to DNG",
                libraw_version(), *model ? " from a " : "", make, *make ? " " : "", model);
}

static Status describe_mosaic(Format *format, libraw_data_t *raw, Error *error) {
    format->period = raw->idata.filters == XTRANS_FILTERS ? MOSAIC_SIZE : 2;
    format->shift_x = format->shift_y = 1;
    bool regular = raw->idata.filters == XTRANS_FILTERS || raw->idata.filters >= LEAST_USUAL_FILTERS;
    unsigned seen = 0;
    for (int y = 0; y < 4 * MOSAIC_SIZE && regular; y++) {
        for (int x = 0; x < MOSAIC_SIZE; x++) {
            const int stated = libraw_COLOR(raw, y, x), colour = stated == 3 ? 1 : stated;
            if (y < MOSAIC_SIZE)
                format->colours[y][x] = (uint8_t)colour;
            regular &= colour >= 0 && colour < 3 &&
                       colour == format->colours[y % format->period][x % format->period];
            seen |= 1U << (colour & 3);
        }
    }
    return regular && seen == 7
               ? OK
               : FAIL(error, "its mosaic is neither Bayer nor X-Trans, and cannot be merged");
}

static Status describe(Format *format, libraw_data_t *raw, Error *error) {
    const char *decoder = libraw_unpack_function_name(raw);
    TRY(format_check_size(raw->sizes.width, raw->sizes.height, error));
    if (raw->idata.colors != 1 && raw->idata.colors != 3)
        return FAIL(error, "it has a four-colour mosaic (%.4s), which cannot be merged", raw->idata.cdesc);
    if (raw->idata.colors == 3 && raw->idata.filters && strncmp(raw->idata.cdesc, "RGB", 3) != 0)
        return FAIL(error, "its mosaic's colours are %.3s, not RGB, and cannot be merged", raw->idata.cdesc);
    if (raw->rawdata.ioparams.fuji_width)
        return FAIL(error, "it has a rotated SuperCCD mosaic, which cannot be merged");
    if (decoder && strstr(decoder, "phase_one_load_raw_c"))
        return FAIL(error, "it is a compressed Phase One raw, which LibRaw corrects only while developing; "
                           "convert it to DNG");
    const Layout layout = raw->idata.colors == 1 ? LAYOUT_GREY
                          : raw->idata.filters   ? LAYOUT_MOSAIC
                                                 : LAYOUT_RGB;
    *format = format_plain(raw->sizes.width, raw->sizes.height, layout, 16);
    format->raw = true;
    const float *shot = raw->color.cam_mul,
                *gains = shot[0] > 0 && shot[1] > 0 && shot[2] > 0 ? shot : raw->color.pre_mul;
    for (int c = 0; c < 3 && layout != LAYOUT_GREY && gains[1] > 0; c++)
        format->balance[c] = clamp_float(gains[c] / gains[1], 0.05F, 20);
    return layout == LAYOUT_MOSAIC ? describe_mosaic(format, raw, error) : OK;
}

static Status open_raw(RawHandle *handle, Format *format, const char *path, const Metadata *metadata,
                       bool *recognised, Error *error) {
    TRY(raw_start(handle, error));
    const int code = libraw_open_file(handle->raw, path);
    *recognised = code == LIBRAW_SUCCESS;
    TRY(check_dng(metadata, error));
    if (code == LIBRAW_FILE_UNSUPPORTED && !metadata->sensor.count) {
        char make[64], model[64];
        directory_text(make, sizeof make, &metadata->main, TAG_MAKE);
        directory_text(model, sizeof model, &metadata->main, TAG_MODEL);
        return fail_too_new(make, model, error);
    }
    return code ? raw_failure(code, "damaged raw", error) : describe(format, handle->raw, error);
}

Status raw_probe(Header *header, const char *path, bool *recognised, Arena *arena, Error *error) {
    SCOPED_RAW(handle);
    TRY(open_raw(&handle, &header->format, path, &header->metadata, recognised, error));
    raw_describe_camera(&header->metadata, handle.raw, &header->format, arena);
    return OK;
}

typedef struct {
    libraw_data_t *raw;
    const Format *format;
    Rect lost;
} Blacks;

/* The black level of a sample; `index` counts samples along the row. */
static int black_at(const Blacks *blacks, int index, int y) {
    const libraw_colordata_t *colour = &blacks->raw->color;
    const Layout layout = blacks->format->layout;
    const int x = layout == LAYOUT_RGB ? index / 3 : index;
    const int channel = layout == LAYOUT_RGB      ? index % 3
                        : layout == LAYOUT_MOSAIC ? libraw_COLOR(blacks->raw, y, x) & 3
                                                  : 0;
    const unsigned rows = colour->cblack[4], columns = colour->cblack[5];
    unsigned level = colour->black + colour->cblack[channel];
    if (rows && columns && rows <= (LIBRAW_CBLACK_SIZE - 6) / columns)
        level += colour->cblack[6 + (unsigned)(y + blacks->lost.y) % rows * columns +
                                (unsigned)(x + blacks->lost.x) % columns];
    return level < UINT16_MAX ? (int)level : UINT16_MAX;
}

/* What LibRaw has cut off a DNG's black levels to make them whole numbers. */
static float black_fraction(const libraw_data_t *raw) {
    const libraw_dng_levels_t *levels = &raw->color.dng_levels;
    const unsigned count = levels->dng_cblack[4] * levels->dng_cblack[5];
    float fraction = levels->dng_fblack - floorf(levels->dng_fblack);
    for (unsigned i = 0; i < count && count <= LIBRAW_CBLACK_SIZE - 6; i++)
        fraction += (levels->dng_fcblack[6 + i] - floorf(levels->dng_fcblack[6 + i])) / (float)count;
    return raw->idata.dng_version ? clamp_float(fraction, 0, 1) : 0;
}

static void level_row(uint16_t *out, const uint16_t *in, const uint16_t *excess, int count, uint16_t white) {
    for (int i = 0; i < count; i++)
        out[i] = in[i] >= white ? white : in[i] > excess[i] ? (uint16_t)(in[i] - excess[i]) : 0;
}

/* The visible samples of a row; pixels of several samples are gathered in `room`. */
static const uint16_t *visible_row(uint16_t *room, const libraw_data_t *raw, int y, int samples) {
    const libraw_rawdata_t *data = &raw->rawdata;
    const int stored = data->raw_image ? 1 : data->color3_image ? 3 : 4;
    const void *first = data->raw_image      ? (void *)data->raw_image
                        : data->color3_image ? (void *)data->color3_image
                                             : (void *)data->color4_image;
    const uint16_t *row = (const uint16_t *)first +
                          (size_t)(y + raw->sizes.top_margin) * (raw->sizes.raw_pitch / 2) +
                          (ptrdiff_t)raw->sizes.left_margin * stored;
    for (int i = 0; stored != samples && i < raw->sizes.width * samples; i++)
        room[i] = row[i / samples * stored + i % samples];
    return stored == samples ? row : room;
}

/* Copies the visible area and gives all its photosites one black level, the least. */
static Status copy_levelled(Image *image, libraw_data_t *raw, Rect lost, Error *error) {
    SCOPED_ARENA(arena);
    Format *format = &image->format;
    const int samples = format->layout == LAYOUT_RGB ? 3 : 1, count = format->width * samples;
    const int period =
        min_int(format->period * clamp_int((int)raw->color.cblack[4], 1, LIBRAW_CBLACK_SIZE), format->height);
    uint16_t *excess = NEW(&arena, uint16_t, count * period);
    if (!excess)
        return FAIL_MEMORY(error);
    int least = UINT16_MAX;
    for (int i = 0; i < count * period; i++)
        least = min_int(least,
                        excess[i] = (uint16_t)black_at(&(Blacks){raw, format, lost}, i % count, i / count));
    for (int i = 0; i < count * period; i++)
        excess[i] = (uint16_t)(excess[i] - least);
    const uint16_t white = raw->color.maximum < UINT16_MAX ? (uint16_t)raw->color.maximum : UINT16_MAX;
    if (white <= least + 1)
        return FAIL(error, "damaged raw: its white level, %d, is not above its black level, %d", white,
                    least);
    format->black = (float)least + black_fraction(raw);
    format->white = white;
    for (int y = 0; y < format->height; y++) {
        uint16_t *row = image_row16(image, y);
        level_row(row, visible_row(row, raw, y, samples), excess + (ptrdiff_t)(y % period) * count, count,
                  white);
    }
    return OK;
}

Status raw_read(Image *image, const char *path, const Metadata *metadata, Error *error) {
    SCOPED_RAW(handle);
    Format format;
    TRY(open_raw(&handle, &format, path, metadata, &(bool){0}, error));
    libraw_data_t *raw = handle.raw;
#if LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
    raw->rawparams.max_raw_memory_mb = 8 * MOST_MEGAPIXELS;
#else
    raw->params.max_raw_memory_mb = 8 * MOST_MEGAPIXELS;
#endif
    const int code = libraw_unpack(raw);
    if (code == LIBRAW_FILE_UNSUPPORTED ||
        (!code && handle.damaged && !raw->idata.dng_version && !(raw->color.cam_xyz[0][0] > 0)))
        return fail_too_new(raw->idata.make, raw->idata.model, error);
    if (code || handle.damaged)
        return raw_failure(code ? code : LIBRAW_DATA_ERROR, "damaged raw", error);
    TRY(describe(&format, raw, error));
    const bool several = raw->rawdata.color3_image || raw->rawdata.color4_image;
    if (!(format.layout == LAYOUT_RGB    ? several && !raw->rawdata.raw_image
          : format.layout == LAYOUT_GREY ? several || raw->rawdata.raw_image
                                         : !!raw->rawdata.raw_image) ||
        raw->sizes.left_margin + format.width > raw->sizes.raw_width ||
        raw->sizes.top_margin + format.height > raw->sizes.raw_height)
        return FAIL(error, "LibRaw gives its sensor data in a form that cannot be merged");
    TRY(image_create(image, &format, error));
    return copy_levelled(image, raw, raw_lost_margin(raw, metadata), error);
}
