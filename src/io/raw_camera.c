/* What a DNG must say of the camera: copied from a DNG reference, else put together from LibRaw's findings.
 */
#include "raw_camera.h"

#include "dng_tags.h"
#include "opcodes.h"
#include "raw_handle.h"

#include "burstdn/base/homography.h"
#include "burstdn/io/icc.h"

#include <math.h>
#include <string.h>
#include <time.h>

// clang-format off
static const uint16_t OF_CAMERA[] = {
    TAG_UNIQUE_MODEL, 50709,                                        /* names */
    TAG_COLOUR_MATRIX, 50722, 50723, 50724, 50727, 50964, 50965,    /* matrices, analogue balance */
    TAG_ILLUMINANT, 50779, TAG_NEUTRAL, TAG_WHITE_XY, 50931, 50932, /* illuminants, white balance */
    50730, 50731, 50732, 50734, 50739, 51109, 51110,                /* baselines for rendering */
    50735, 50736,                                                   /* serial number, lens */
    50879, 50936, 50937, 50938, 50939, 50940, 50941, 50942, 50981, 50982, 51107, 51108, /* the profile */
};
static const uint16_t OF_SENSOR[] = {
    TAG_DEFAULT_SCALE, 50780, 51125, /* scales, the user's crop */
    50733, 50737, 50738,             /* hints for demosaicking */
};
// clang-format on

static void copy_from_dng(Metadata *metadata, const libraw_data_t *raw, const Format *format, Arena *arena) {
    Directory *camera = &metadata->camera;
    const Directory *sensor = &metadata->sensor;
    directory_copy(camera, &metadata->main, OF_CAMERA, COUNT_OF(OF_CAMERA), true, arena);
    directory_copy(camera, sensor, OF_SENSOR, COUNT_OF(OF_SENSOR), true, arena);
    const Rect lost = raw_lost_margin(raw, metadata);
    const int sides[2] = {format->width, format->height}, losses[2] = {lost.x, lost.y};
    double origin[2], size[2];
    for (uint32_t axis = 0; axis < 2; axis++) {
        origin[axis] =
            fmin(fmax(directory_number(sensor, TAG_CROP_ORIGIN, axis, 0) - losses[axis], 0), sides[axis] - 1);
        size[axis] =
            fmin(directory_number(sensor, TAG_CROP_SIZE, axis, sides[axis]), sides[axis] - origin[axis]);
    }
    if (directory_find(sensor, TAG_CROP_SIZE)) {
        directory_set_numbers(camera, TAG_CROP_ORIGIN, TYPE_RATIONAL, origin, 2, arena);
        directory_set_numbers(camera, TAG_CROP_SIZE, TYPE_RATIONAL, size, 2, arena);
    }
    /* The first list works on stored values, which the merge has replaced. */
    const int lists[] = {TAG_OPCODES_2, TAG_OPCODES_3};
    for (int i = 0; i < COUNT_OF(lists); i++) {
        const Field *list = directory_find(sensor, lists[i]);
        const bool applied = i == 0 && directory_number(sensor, TAG_COMPRESSION, 0, 1) == DNG_LOSSY_JPEG;
        if (list)
            directory_set_bytes(
                camera, lists[i], TYPE_UNDEFINED,
                opcodes_adapt(list->value, (OpcodeChange){{lost.y, lost.x}, 1, applied}, arena), arena);
    }
}

/* XYZ to camera, such that a developer arrives at LibRaw's own matrix from camera to sRGB. */
static void set_colour_matrix(Directory *camera, const libraw_colordata_t *colour, Arena *arena) {
    double to_srgb[9], from_srgb[9], matrix[9];
    for (int i = 0; i < 9; i++) {
        const float gain = colour->pre_mul[i % 3] / colour->pre_mul[1];
        to_srgb[i] = colour->rgb_cam[i / 3][i % 3] * (gain > 0 && isfinite(gain) ? gain : 1);
    }
    if (invert_3x3(from_srgb, to_srgb))
        multiply_3x3(matrix, from_srgb, XYZ_TO_SRGB);
    else
        memcpy(matrix, XYZ_TO_SRGB, sizeof matrix);
    directory_set_numbers(camera, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, matrix, 9, arena);
    directory_set_number(camera, TAG_ILLUMINANT, TYPE_SHORT, ILLUMINANT_D65, arena);
}

static void add_text(Directory *directory, int tag, const char *text, size_t size, Arena *arena) {
    char bounded[512];
    format_text(bounded, sizeof bounded, "%.*s", (int)size, text);
    if (!directory_find(directory, tag))
        directory_set_text(directory, tag, bounded, arena);
}

static void add_number(Directory *directory, int tag, FieldType type, double value, Arena *arena) {
    if (value > 0 && !directory_find(directory, tag))
        directory_set_number(directory, tag, type, type == TYPE_SHORT ? fmin(value, UINT16_MAX) : value,
                             arena);
}

static void complete_exif(Metadata *metadata, const libraw_data_t *raw, Arena *arena) {
    enum { EXIF_VERSION = 36864 };
    static const uint8_t ORIENTATION_OF_FLIP[8] = {1, 2, 4, 3, 5, 8, 6, 7};
    Directory *main = &metadata->main, *exif = &metadata->exif;
    add_text(main, TAG_MAKE, raw->idata.make, sizeof raw->idata.make, arena);
    add_text(main, TAG_MODEL, raw->idata.model, sizeof raw->idata.model, arena);
    add_text(main, TAG_ARTIST, raw->other.artist, sizeof raw->other.artist, arena);
    add_number(main, TAG_ORIENTATION, TYPE_SHORT, ORIENTATION_OF_FLIP[raw->sizes.flip & 7], arena);
    add_number(exif, TAG_EXPOSURE_TIME, TYPE_RATIONAL, raw->other.shutter, arena);
    add_number(exif, TAG_F_NUMBER, TYPE_RATIONAL, raw->other.aperture, arena);
    add_number(exif, TAG_ISO, TYPE_SHORT, raw->other.iso_speed, arena);
    add_number(exif, TAG_FOCAL_LENGTH, TYPE_RATIONAL, raw->other.focal_len, arena);
    add_text(exif, TAG_LENS, raw->lens.Lens, sizeof raw->lens.Lens, arena);
    char date[32];
    struct tm parts;
    if (raw->other.timestamp > 0 && localtime_r(&raw->other.timestamp, &parts) &&
        strftime(date, sizeof date, "%Y:%m:%d %H:%M:%S", &parts))
        add_text(exif, TAG_DATE_TAKEN, date, sizeof date, arena);
    if (exif->count && !directory_find(exif, EXIF_VERSION))
        directory_set_bytes(exif, EXIF_VERSION, TYPE_UNDEFINED, (Bytes){(const uint8_t *)"0230", 4}, arena);
    if (!metadata->xmp.size && raw->idata.xmpdata) {
        const size_t size = strnlen(raw->idata.xmpdata, raw->idata.xmplen);
        metadata->xmp = (Bytes){arena_copy(arena, raw->idata.xmpdata, size), size};
    }
}

void raw_describe_camera(Metadata *metadata, const libraw_data_t *raw, const Format *format, Arena *arena) {
    Directory *camera = &metadata->camera;
    complete_exif(metadata, raw, arena);
    metadata->raw_format = *format;
    metadata->icc = (Bytes){0}; /* it would be that of a preview */
    if (metadata->sensor.count)
        copy_from_dng(metadata, raw, format, arena);
    else if (raw->sizes.pixel_aspect != 1)
        directory_set_numbers(camera, TAG_DEFAULT_SCALE, TYPE_RATIONAL,
                              (double[]){raw->sizes.pixel_aspect, 1}, 2, arena);
    char name[sizeof raw->idata.make + sizeof raw->idata.model];
    format_text(name, sizeof name, "%s %s", raw->idata.make, raw->idata.model);
    add_text(camera, TAG_UNIQUE_MODEL, name, sizeof name, arena);
    if (format->layout == LAYOUT_GREY)
        return;
    if (!directory_find(camera, TAG_COLOUR_MATRIX))
        set_colour_matrix(camera, &raw->color, arena);
    const float *gains = format->balance;
    if (!directory_find(camera, TAG_NEUTRAL) && !directory_find(camera, TAG_WHITE_XY))
        directory_set_numbers(camera, TAG_NEUTRAL, TYPE_RATIONAL,
                              (double[]){1 / gains[0], 1 / gains[1], 1 / gains[2]}, 3, arena);
}
