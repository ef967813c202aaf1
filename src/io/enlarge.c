#include "enlarge.h"

#include "opcodes.h"
#include "xmp.h"

#include <math.h>

enum { TAG_SUBJECT_AREA = 37396, TAG_SUBJECT_LOCATION = 41492, MOST_NUMBERS = 4 };

static void scale_field(Directory *directory, int tag, FieldType type, double scale, Arena *arena) {
    const Field *field = directory_find(directory, tag);
    if (!field || field->count > MOST_NUMBERS)
        return;
    double values[MOST_NUMBERS];
    for (uint32_t i = 0; i < field->count; i++) {
        values[i] = scale * directory_number(directory, tag, i, 0);
        if (type == TYPE_SHORT)
            values[i] = fmin(values[i], UINT16_MAX);
    }
    directory_set_numbers(directory, tag, type, values, (int)field->count, arena);
}

static void scale_opcodes(Directory *camera, int tag, double scale, Arena *arena) {
    const Field *field = directory_find(camera, tag);
    if (!field)
        return;
    const Bytes list = opcodes_adapt(field->value, (OpcodeChange){.scale = scale}, arena);
    directory_remove(camera, tag);
    directory_set_bytes(camera, tag, TYPE_UNDEFINED, list, arena);
}

Metadata metadata_enlarged(const Metadata *metadata, double scale, Arena *arena) {
    Metadata large = *metadata;
    if (scale == 0 || scale == 1)
        return large;
    large.main = directory_clone(&metadata->main, arena);
    large.exif = directory_clone(&metadata->exif, arena);
    large.camera = directory_clone(&metadata->camera, arena);
    scale_field(&large.main, TAG_X_RESOLUTION, TYPE_RATIONAL, scale, arena);
    scale_field(&large.main, TAG_Y_RESOLUTION, TYPE_RATIONAL, scale, arena);
    scale_field(&large.exif, TAG_SENSOR_X_RESOLUTION, TYPE_RATIONAL, scale, arena);
    scale_field(&large.exif, TAG_SENSOR_Y_RESOLUTION, TYPE_RATIONAL, scale, arena);
    scale_field(&large.exif, TAG_SUBJECT_AREA, TYPE_SHORT, scale, arena);
    scale_field(&large.exif, TAG_SUBJECT_LOCATION, TYPE_SHORT, scale, arena);
    scale_field(&large.camera, TAG_CROP_ORIGIN, TYPE_LONG, scale, arena);
    scale_field(&large.camera, TAG_CROP_SIZE, TYPE_LONG, scale, arena);
    scale_opcodes(&large.camera, TAG_OPCODES_2, scale, arena);
    scale_opcodes(&large.camera, TAG_OPCODES_3, scale, arena);
    large.xmp = xmp_without_resolution(metadata->xmp, arena);
    return large;
}
