/* What a DNG must say of the camera: copied from a DNG reference, else put together from LibRaw's findings.
 */
#include "raw_camera.h"

#include "dng_tags.h"
#include "opcodes.h"
#include "raw_handle.h"

#include "burstdn/base/homography.h"
#include "burstdn/base/numeric.h"
#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"

#include <math.h>
#include <string.h>
#include <strings.h>

// clang-format off
static const uint16_t OF_CAMERA[] = {
    TAG_UNIQUE_MODEL, 50709,                                        /* names */
    TAG_COLOUR_MATRIX, 50722, 50723, 50724, 50727, 50964, 50965,    /* matrices, analogue balance */
    TAG_ILLUMINANT, 50779, TAG_NEUTRAL, TAG_WHITE_XY, 50931, 50932, /* illuminants, white balance */
    50730, 50731, 50732, 50734, 50739, 51109, 51110,                /* baselines for rendering */
    50735, 50736,                                                   /* serial number, lens */
    50879, 50936, 50937, 50938, 50939, 50940, 50941, 50942, 50981, 50982, 51107, 51108, /* the profile */
    TAG_GAIN_TABLE_MAP, 52543, 52544, 52551,                        /* its local tone maps and tables */
    TAG_ILLUMINANT_3, 52530, 52531, 52532, 52533, 52534, 52535, 52537, /* a third illuminant, and spectra */
    TAG_PRIVATE_DATA, 50741,                                        /* the maker's notes */
};
static const uint16_t OF_SENSOR[] = {
    TAG_DEFAULT_SCALE, 50780, 51125, /* scales, the user's crop */
    50733, 50737, 50738,             /* hints for demosaicking */
    TAG_GAIN_TABLE_MAP,
};
// clang-format on

static void copy_from_dng(Metadata *metadata, Rect lost, const Format *format, Arena *arena) {
    Directory *camera = &metadata->camera;
    const Directory *sensor = &metadata->sensor;
    directory_copy(camera, &metadata->main, OF_CAMERA, COUNT_OF(OF_CAMERA), true, arena);
    directory_copy(camera, sensor, OF_SENSOR, COUNT_OF(OF_SENSOR), true, arena);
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
    /* The first list is carried out as each frame is read. */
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

static void describe_sensor(Metadata *metadata, const libraw_data_t *raw, Arena *arena) {
    const Rect visible = raw_visible_area(raw), crop = raw_makers_crop(raw);
    metadata->border = border_around(visible, max_int(raw->sizes.raw_width, visible.x + visible.width),
                                     max_int(raw->sizes.raw_height, visible.y + visible.height));
    if (raw->sizes.pixel_aspect != 1)
        directory_set_numbers(&metadata->camera, TAG_DEFAULT_SCALE, TYPE_RATIONAL,
                              (double[]){raw->sizes.pixel_aspect, 1}, 2, arena);
    if (!crop.width)
        return;
    directory_set_numbers(&metadata->camera, TAG_CROP_ORIGIN, TYPE_LONG,
                          (double[]){crop.x - visible.x, crop.y - visible.y}, 2, arena);
    directory_set_numbers(&metadata->camera, TAG_CROP_SIZE, TYPE_LONG, (double[]){crop.width, crop.height}, 2,
                          arena);
}

/* What every DNG must have. */
static void complete_camera(Metadata *metadata, const Format *format, Arena *arena) {
    Directory *camera = &metadata->camera;
    const Shot shot = exif_shot(metadata);
    metadata->raw_format = *format;
    metadata->icc = (Bytes){0}; /* it would be that of a preview */
    /* RawTherapee measures a Canon's black where it knows the camera's masked border to be. */
    if (strncasecmp(shot.make, "Canon", strlen("Canon")) != 0 || format->layout != LAYOUT_MOSAIC)
        metadata->border = (Border){0};
    if (!directory_find(camera, TAG_UNIQUE_MODEL))
        directory_set_text(camera, TAG_UNIQUE_MODEL, *shot.model ? shot.model : "Unknown camera", arena);
    if (format->layout == LAYOUT_GREY)
        return;
    if (!directory_find(camera, TAG_COLOUR_MATRIX))
        directory_set_numbers(camera, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, XYZ_TO_SRGB, 9, arena);
    const float *gains = format->balance;
    if (!directory_find(camera, TAG_NEUTRAL) && !directory_find(camera, TAG_WHITE_XY))
        directory_set_numbers(camera, TAG_NEUTRAL, TYPE_RATIONAL,
                              (double[]){1 / gains[0], 1 / gains[1], 1 / gains[2]}, 3, arena);
}

void dng_describe_camera(Metadata *metadata, const Format *format, Arena *arena) {
    copy_from_dng(metadata, (Rect){0}, format, arena);
    complete_camera(metadata, format, arena);
}

void raw_describe_camera(Metadata *metadata, const libraw_data_t *raw, const Format *format, Arena *arena) {
    Directory *camera = &metadata->camera;
    if (metadata->sensor.count)
        copy_from_dng(metadata, raw_lost_margin(raw, metadata), format, arena);
    else
        describe_sensor(metadata, raw, arena);
    char name[sizeof raw->idata.make + sizeof raw->idata.model];
    format_text(name, sizeof name, "%s %s", raw->idata.make, raw->idata.model);
    if (!directory_find(camera, TAG_UNIQUE_MODEL))
        directory_set_text(camera, TAG_UNIQUE_MODEL, name, arena);
    if (format->layout != LAYOUT_GREY && !directory_find(camera, TAG_COLOUR_MATRIX))
        set_colour_matrix(camera, &raw->color, arena);
    complete_camera(metadata, format, arena);
}
