/* Those of Metadata.camera that go with the raw picture. The first three are hints for demosaicking. */
#include "dng_fields.h"

#include "dng_colour.h"
#include "dng_tags.h"
#include "xmp.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/exif.h"

static const uint16_t OF_RAW[] = {TAG_GREEN_SPLIT, TAG_CHROMA_BLUR, TAG_ANTI_ALIAS,    TAG_DEFAULT_SCALE,
                                  TAG_BEST_SCALE,  TAG_USER_CROP,   TAG_CROP_ORIGIN,   TAG_CROP_SIZE,
                                  TAG_OPCODES_2,   TAG_OPCODES_3,   TAG_GAIN_TABLE_MAP};
enum { DEMOSAICKING_HINTS = 3 };

static void set_for_each_sample(Directory *directory, int tag, FieldType type, double value,
                                const Format *format, Arena *arena) {
    directory_set_numbers(directory, tag, type, (double[]){value, value, value}, format_pixel_samples(format),
                          arena);
}

static void set_pair(Directory *directory, int tag, FieldType type, int first, int second, Arena *arena) {
    directory_set_numbers(directory, tag, type, (double[]){first, second}, 2, arena);
}

void dng_set_shape(Directory *directory, const Format *format, int photometric, Arena *arena) {
    directory_set_number(directory, TAG_SUBFILE_TYPE, TYPE_LONG, photometric == DNG_PREVIEW_RGB, arena);
    directory_set_number(directory, TAG_WIDTH, TYPE_LONG, format->width, arena);
    directory_set_number(directory, TAG_HEIGHT, TYPE_LONG, format->height, arena);
    set_for_each_sample(directory, TAG_BITS, TYPE_SHORT, format->depth, format, arena);
    directory_set_number(directory, TAG_PHOTOMETRIC, TYPE_SHORT, photometric, arena);
    directory_set_number(directory, TAG_SAMPLES, TYPE_SHORT, format_pixel_samples(format), arena);
    directory_set_number(directory, TAG_PLANAR, TYPE_SHORT, 1, arena);
    directory_set_number(directory, TAG_COMPRESSION, TYPE_SHORT, DNG_UNCOMPRESSED, arena);
    directory_set_number(directory, TAG_ROWS_PER_STRIP, TYPE_LONG, format->height, arena);
    directory_set_number(directory, TAG_STRIP_OFFSETS, TYPE_LONG, 0, arena);
    directory_set_number(directory, TAG_STRIP_SIZES, TYPE_LONG,
                         (double)format_pixel_bytes(format) * format->width * format->height, arena);
    if (format->depth == REAL_DEPTH)
        set_for_each_sample(directory, TAG_SAMPLE_FORMAT, TYPE_SHORT, DNG_REAL_SAMPLES, format, arena);
}

static void set_mosaic(Directory *raw, const Format *format, Arena *arena) {
    const int period = format->period;
    double pattern[MOSAIC_SIZE * MOSAIC_SIZE];
    for (int i = 0; i < period * period; i++)
        pattern[i] = format_colour_at(format, i % period, i / period);
    set_pair(raw, TAG_PATTERN_SIZE, TYPE_SHORT, period, period, arena);
    directory_set_numbers(raw, TAG_PATTERN, TYPE_BYTE, pattern, period * period, arena);
    directory_set_numbers(raw, TAG_PLANE_COLOURS, TYPE_BYTE, (double[]){0, 1, 2}, 3, arena);
    directory_set_number(raw, TAG_PATTERN_LAYOUT, TYPE_SHORT, 1, arena);
}

static void set_noise(Directory *raw, const NoiseProfile *noise, int channels, Arena *arena) {
    double profile[2 * MOST_PLANES];
    for (ptrdiff_t c = 0; c < channels; c++) {
        profile[2 * c] = fmax(noise[c].a, TINY); /* DNG wants it positive */
        profile[2 * c + 1] = noise[c].b;
    }
    directory_set_numbers(raw, TAG_NOISE_PROFILE, TYPE_DOUBLE, profile, 2 * channels, arena);
}

/* Rounding may have taken an enlarged crop past the edge. */
static void confine_crop(Directory *raw, const Format *format, Arena *arena) {
    const Rect crop = dng_default_crop(raw, format);
    if (directory_number(raw, TAG_CROP_SIZE, 0, 0) > crop.width ||
        directory_number(raw, TAG_CROP_SIZE, 1, 0) > crop.height)
        set_pair(raw, TAG_CROP_SIZE, TYPE_LONG, crop.width, crop.height, arena);
}

void dng_set_raw_fields(Directory *raw, const Format *stored, Border border, const Writing *writing,
                        Arena *arena) {
    const bool mosaic = stored->layout == LAYOUT_MOSAIC;
    const int skipped = mosaic ? 0 : DEMOSAICKING_HINTS;
    directory_copy(raw, &writing->metadata->camera, OF_RAW + skipped, COUNT_OF(OF_RAW) - skipped, true,
                   arena);
    confine_crop(raw, stored, arena);
    const Format bordered = format_bordered(stored, border);
    dng_set_shape(raw, &bordered, mosaic ? DNG_MOSAIC : DNG_LINEAR, arena);
    if (bordered.width > stored->width || bordered.height > stored->height)
        directory_set_numbers(
            raw, TAG_ACTIVE_AREA, TYPE_LONG,
            (double[]){border.top, border.left, border.top + stored->height, border.left + stored->width}, 4,
            arena);
    /* RawTherapee ignores a black level that comes without its size. */
    set_pair(raw, TAG_BLACK_SIZE, TYPE_SHORT, 1, 1, arena);
    set_for_each_sample(raw, TAG_BLACK, TYPE_LONG, stored->black, stored, arena);
    set_for_each_sample(raw, TAG_WHITE, TYPE_LONG, stored->white, stored, arena);
    if (mosaic)
        set_mosaic(raw, stored, arena);
    if (writing->noise)
        set_noise(raw, writing->noise, format_channels(stored), arena);
}

/* The version that defines all the tags, and the oldest that can read the picture. */
static void set_versions(Directory *main, const Directory *camera, const Format *stored, Arena *arena) {
    double version = 4, oldest = 1;
    if (directory_find(camera, TAG_OPCODES_2) || directory_find(camera, TAG_OPCODES_3))
        oldest = 3;
    if (stored->depth == REAL_DEPTH)
        oldest = 4;
    if (directory_find(camera, TAG_GAIN_TABLE_MAP) || directory_find(camera, TAG_ILLUMINANT_3))
        version = 6;
    directory_set_numbers(main, TAG_DNG_VERSION, TYPE_BYTE, (double[]){1, version, 0, 0}, 4, arena);
    directory_set_numbers(main, TAG_BACKWARD_VERSION, TYPE_BYTE, (double[]){1, oldest, 0, 0}, 4, arena);
}

Directory dng_main_fields(const Format *stored, const Writing *writing, Arena *arena) {
    const Metadata *metadata = writing->metadata;
    Directory main = exif_fields_for(writing, arena);
    directory_copy(&main, &metadata->camera, OF_RAW, COUNT_OF(OF_RAW), false, arena);
    set_versions(&main, &metadata->camera, stored, arena);
    directory_set_bytes(&main, TAG_XMP, TYPE_BYTE, xmp_without_stale(metadata->xmp, arena), arena);
    directory_set_bytes(&main, TAG_IPTC, TYPE_UNDEFINED, metadata->iptc, arena);
    if (writing->stops != 0)
        directory_set_number(&main, TAG_BASELINE_EXPOSURE, TYPE_SIGNED_RATIONAL,
                             directory_number(&main, TAG_BASELINE_EXPOSURE, 0, 0) + writing->stops, arena);
    return main;
}
