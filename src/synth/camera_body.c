#include "camera_body.h"

#include "burstdn/io/icc.h"

#include <string.h>

enum { RAW_WHITE = 16383, BASE_ISO = 100 };

static const double BASE_SECONDS = 0.02, APERTURE = 4;
static const float NEUTRAL[3] = {0.55F, 1, 0.7F}; /* the invented sensor's response to white */

static const struct {
    const char *name, *pattern;
    Layout layout;
} MOSAICS[] = {
    {"rggb", "0112", LAYOUT_MOSAIC},
    {"bggr", "2110", LAYOUT_MOSAIC},
    {"grbg", "1021", LAYOUT_MOSAIC},
    {"gbrg", "1201", LAYOUT_MOSAIC},
    {"xtrans", "110112112110201021112110110112021201", LAYOUT_MOSAIC},
    {"mono", "0", LAYOUT_GREY},
    {"linear", "0", LAYOUT_RGB},
};

static int mosaic_index(const char *name) {
    int index = COUNT_OF(MOSAICS) - 1;
    while (index >= 0 && strcmp(name, MOSAICS[index].name) != 0)
        index--;
    return index;
}

bool camera_body_has_mosaic(const char *name) {
    return mosaic_index(name) >= 0;
}

Format camera_body_sensor(const char *mosaic, int width, int height, int black) {
    const char *pattern = MOSAICS[mosaic_index(mosaic)].pattern;
    Format format = format_plain(width, height, MOSAICS[mosaic_index(mosaic)].layout, 16);
    format.raw = true;
    format.black = (float)black;
    format.white = RAW_WHITE;
    format.period = (int)lround(sqrt((double)strlen(pattern)));
    for (int y = 0; y < MOSAIC_SIZE; y++)
        for (int x = 0; x < MOSAIC_SIZE; x++)
            format.colours[y][x] =
                (uint8_t)(pattern[y % format.period * format.period + x % format.period] - '0');
    for (int c = 0; c < 3 && format.layout != LAYOUT_GREY; c++)
        format.balance[c] = 1 / NEUTRAL[c];
    return format;
}

/* The sensor has sRGB's primaries. */
static void describe_colours(Metadata *metadata, Arena *arena) {
    double matrix[9];
    for (int i = 0; i < 9; i++)
        matrix[i] = NEUTRAL[i / 3] * XYZ_TO_SRGB[i];
    directory_set_numbers(&metadata->camera, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, matrix, 9, arena);
    directory_set_number(&metadata->camera, TAG_ILLUMINANT, TYPE_SHORT, ILLUMINANT_D65, arena);
    directory_set_numbers(&metadata->camera, TAG_NEUTRAL, TYPE_RATIONAL,
                          (double[]){NEUTRAL[0], NEUTRAL[1], NEUTRAL[2]}, 3, arena);
}

static void describe_exposure(Directory *exif, const TestShot *take, Arena *arena) {
    directory_set_number(exif, TAG_EXPOSURE_TIME, TYPE_RATIONAL,
                         BASE_SECONDS * exp2f(take->stops) / take->iso, arena);
    directory_set_number(exif, TAG_F_NUMBER, TYPE_RATIONAL, APERTURE, arena);
    directory_set_number(exif, TAG_ISO, TYPE_SHORT, roundf(BASE_ISO * take->iso), arena);
}

Metadata camera_body_metadata(const TestShot *take, Arena *arena) {
    const Synthesis *synthesis = take->studio->synthesis;
    const bool raw = take->studio->format.raw;
    const bool tells_exposure =
        synthesis->bracket.count || synthesis->iso.count || synthesis->darks || synthesis->flats;
    Metadata metadata = {0};
    if (raw || tells_exposure) { /* a name that no developer has settings for */
        directory_set_text(&metadata.main, TAG_MAKE, "Synthetic", arena);
        directory_set_text(&metadata.main, TAG_MODEL, "Sensor", arena);
        directory_set_number(&metadata.main, TAG_ORIENTATION, TYPE_SHORT, 1, arena);
    }
    if (raw)
        directory_set_text(&metadata.camera, TAG_UNIQUE_MODEL, "Synthetic Sensor", arena);
    if (raw && take->sensor.layout != LAYOUT_GREY)
        describe_colours(&metadata, arena);
    if (tells_exposure)
        describe_exposure(&metadata.exif, take, arena);
    return metadata;
}
