#include "raw_read.h"

#include "dng_read.h"
#include "mosaic.h"
#include "raw_camera.h"
#include "raw_copy.h"
#include "raw_exif.h"
#include "raw_handle.h"
#include "raw_levels.h"
#include "raw_models.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/exif.h"

#include <string.h>

enum { XTRANS_FILTERS = 9, LEAST_USUAL_FILTERS = 1000, SECOND_GREEN = 3 };

static const char REMEDY[] = "use a newer LibRaw, or convert the frames to DNG";

static Status fail_too_new(const char *make, const char *model, Error *error) {
    return FAIL(error,
                "LibRaw %s cannot decode this raw%s%s%s%s: the camera may be newer than this LibRaw, or the "
                "file damaged; try converting it to DNG",
                libraw_version(), *model ? " from a " : "", make, *make ? " " : "", model);
}

static Status describe_mosaic(Format *format, libraw_data_t *raw, Error *error) {
    const bool usual = raw->idata.filters == XTRANS_FILTERS || raw->idata.filters >= LEAST_USUAL_FILTERS;
    MosaicPatch patch = {{{0}}};
    for (int y = 0; usual && y < MOSAIC_PATCH; y++) {
        for (int x = 0; x < MOSAIC_PATCH; x++) {
            const int colour = libraw_COLOR(raw, y, x);
            patch.colours[y][x] = colour == SECOND_GREEN ? 1 : colour;
        }
    }
    return mosaic_describe(format, &patch, error);
}

static bool has_shot_balance(const libraw_data_t *raw) {
    return raw->color.cam_mul[0] > 0 && raw->color.cam_mul[1] > 0 && raw->color.cam_mul[2] > 0;
}

static bool lacks_matrix(const libraw_data_t *raw) {
    const float *red = raw->color.rgb_cam[0];
    return raw->idata.colors > 1 && red[0] == 1 && red[1] == 0 && red[2] == 0;
}

/* By the better of the camera's own name and the one that LibRaw files it under. */
static ModelStanding standing_of(const libraw_data_t *raw) {
    const libraw_iparams_t *names = &raw->idata;
    const ModelStanding own = model_standing(libraw_cameraList(), names->make, names->model),
                        filed = model_standing(libraw_cameraList(), names->normalized_make,
                                               names->normalized_model);
    return own < filed ? own : filed;
}

/* The list spells some names in its own way, so an unlisted camera that has its own matrix counts as known.
 */
static bool is_unknown(const libraw_data_t *raw) {
    const ModelStanding standing = raw->idata.dng_version ? MODEL_LISTED : standing_of(raw);
    return standing == MODEL_MISTAKEN || (standing == MODEL_UNLISTED && lacks_matrix(raw));
}

/* LibRaw leaves an unknown camera's masked border in the picture. This takes it off, in whole patterns. */
static void trim_to_makers_crop(libraw_data_t *raw) {
    const Rect crop = raw_makers_crop(raw);
    if (!crop.width || raw->sizes.left_margin || raw->sizes.top_margin)
        return;
    const int period = raw->idata.filters == XTRANS_FILTERS ? MOSAIC_SIZE : 2;
    raw->sizes.left_margin = (ushort)round_up(crop.x, period);
    raw->sizes.top_margin = (ushort)round_up(crop.y, period);
    raw->sizes.width = (ushort)(crop.x + crop.width - raw->sizes.left_margin);
    raw->sizes.height = (ushort)(crop.y + crop.height - raw->sizes.top_margin);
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
    const Layout coloured = raw->idata.filters ? LAYOUT_MOSAIC : LAYOUT_RGB,
                 layout = raw->idata.colors == 1 ? LAYOUT_GREY : coloured;
    *format = format_plain(raw->sizes.width, raw->sizes.height, layout, 16);
    format->raw = true;
    const float *gains = has_shot_balance(raw) ? raw->color.cam_mul : raw->color.pre_mul;
    for (int c = 0; c < 3 && layout != LAYOUT_GREY && gains[1] > 0; c++)
        format->balance[c] = clamp_float(gains[c] / gains[1], 1.0F / MOST_BALANCE_GAIN, MOST_BALANCE_GAIN);
    return layout == LAYOUT_MOSAIC ? describe_mosaic(format, raw, error) : OK;
}

static Status open_raw(RawHandle *handle, const char *path, const Metadata *metadata, Error *error) {
    TRY(raw_start(handle, error));
    const int code = libraw_open_file(handle->raw, path);
    if (code == LIBRAW_FILE_UNSUPPORTED && !metadata->sensor.count) {
        const Shot shot = exif_shot(metadata);
        return fail_too_new(shot.make, shot.model, error);
    }
    return code ? raw_failure(code, "damaged raw", error) : OK;
}

static Status describe_picture(Format *format, libraw_data_t *raw, Error *error) {
    if (is_unknown(raw))
        trim_to_makers_crop(raw);
    TRY(describe(format, raw, error));
    if (format->layout != LAYOUT_GREY && !has_shot_balance(raw) && is_unknown(raw))
        return FAIL(error, "LibRaw %s does not know the %s %s, and finds no white balance for it; %s",
                    libraw_version(), raw->idata.make, raw->idata.model, REMEDY);
    return OK;
}

/* LibRaw only adds what it finds in the maker's notes, so a DNG that it cannot open is none the worse. */
static Status probe_dng(Header *header, const char *path, Arena *arena, Error *error) {
    SCOPED_RAW(handle);
    TRY(dng_probe(header, error));
    if (open_raw(&handle, path, &header->metadata, error) == OK)
        raw_complete_exif(&header->metadata, handle.raw, arena);
    else if (error->fatal)
        return FAILED;
    dng_describe_camera(&header->metadata, &header->format, arena);
    return OK;
}

Status raw_probe(Header *header, const char *path, FILE *file, Arena *arena, Error *error) {
    const TiffSource source = source_of_file(file);
    if (dng_is_ours_to_read(&header->metadata, &source))
        return probe_dng(header, path, arena, error);
    SCOPED_RAW(handle);
    TRY(open_raw(&handle, path, &header->metadata, error));
    header->format.width = handle.raw->sizes.width;
    header->format.height = handle.raw->sizes.height;
    TRY(describe_picture(&header->format, handle.raw, error));
    raw_complete_exif(&header->metadata, handle.raw, arena);
    raw_describe_camera(&header->metadata, handle.raw, &header->format, arena);
    return OK;
}

static Status unpack(RawHandle *handle, Error *error) {
    libraw_data_t *raw = handle->raw;
#if LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
    raw->rawparams.max_raw_memory_mb = 8 * MOST_MEGAPIXELS;
#else
    raw->params.max_raw_memory_mb = 8 * MOST_MEGAPIXELS;
#endif
    const int code = libraw_unpack(raw);
    const bool failed = code || handle->damaged, of_system = code == LIBRAW_UNSUFFICIENT_MEMORY || code > 0;
    if (code == LIBRAW_FILE_UNSUPPORTED || (failed && !of_system && is_unknown(raw)))
        return fail_too_new(raw->idata.make, raw->idata.model, error);
    return failed ? raw_failure(code ? code : LIBRAW_DATA_ERROR, "damaged raw", error) : OK;
}

static bool has_samples_for(const libraw_data_t *raw, const Format *format) {
    const bool one = raw->rawdata.raw_image, several = raw->rawdata.color3_image || raw->rawdata.color4_image;
    if (!rect_contains((Rect){0, 0, raw->sizes.raw_width, raw->sizes.raw_height}, raw_visible_area(raw)))
        return false;
    if (format->layout == LAYOUT_RGB)
        return several && !one;
    return one || (several && format->layout == LAYOUT_GREY);
}

/* Gives a camera without a black level that of the columns left of its picture. False if that is not sound.
 */
static bool find_black(libraw_data_t *raw) {
    enum { LEAST_BORDER = 12 };
    const Rect picture = raw_visible_area(raw);
    if (raw->color.black || raw->color.cblack[0] || raw->color.cblack[4])
        return true;
    if (picture.x < LEAST_BORDER || !raw->rawdata.raw_image)
        return false;
    /* The outermost columns may be blank, and those beside the picture get some light. */
    const Rect masked = {picture.x / 4, picture.y, picture.x / 2, picture.height};
    const int black = levels_masked_black(raw->rawdata.raw_image, raw->sizes.raw_pitch / 2, masked, picture,
                                          (int)raw->color.maximum);
    raw->color.black = (unsigned)max_int(black, 0);
    return black >= 0;
}

static void make_do(libraw_data_t *raw, Reading *reading) {
    const bool black_known = find_black(raw);
    format_text(reading->remark, REMARK_SIZE, "LibRaw %s does not know the %s %s: its colours %s%s; %s",
                libraw_version(), raw->idata.make, raw->idata.model,
                lacks_matrix(raw) ? "are taken for sRGB's" : "may be those of another model",
                black_known ? "" : ", and its black level is not known", REMEDY);
}

static Status read_by_library(Image *image, const char *path, const Metadata *metadata, Reading *reading,
                              Error *error) {
    SCOPED_RAW(handle);
    Format format;
    TRY(open_raw(&handle, path, metadata, error));
    libraw_data_t *raw = handle.raw;
    TRY(describe(&format, raw, error));
    TRY(unpack(&handle, error));
    TRY(describe_picture(&format, raw, error));
    if (!has_samples_for(raw, &format))
        return FAIL(error, "LibRaw gives its sensor data in a form that cannot be merged");
    if (is_unknown(raw))
        make_do(raw, reading);
    else if (lacks_matrix(raw))
        format_text(reading->remark, REMARK_SIZE,
                    "LibRaw %s has no colour matrix for the %s %s, so its colours are taken for sRGB's; %s",
                    libraw_version(), raw->idata.make, raw->idata.model, REMEDY);
    TRY(image_create(image, &format, error));
    TRY(raw_copy_levelled(image, raw, raw_lost_margin(raw, metadata), error));
    if (!raw->idata.dng_version)
        levels_find_white(image, reading);
    return OK;
}

Status raw_read(Image *image, const char *path, FILE *file, Reading *reading, Error *error) {
    SCOPED_ARENA(arena);
    const TiffSource source = source_of_file(file);
    Metadata metadata = {0};
    exif_read(&metadata, source, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    return dng_is_ours_to_read(&metadata, &source) ? dng_read(image, &metadata, &source, reading, error)
                                                   : read_by_library(image, path, &metadata, reading, error);
}
