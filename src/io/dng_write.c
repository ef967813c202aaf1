/* A DNG is EXIF, the first directory, the raw picture's directory, the raw data and the preview, in that
 * order. Without a preview the first directory is the raw picture's. */
#include "dng_write.h"

#include "dng_colour.h"
#include "dng_fields.h"
#include "dng_preview.h"
#include "dng_samples.h"
#include "dng_tags.h"
#include "strips.h"

#include "burstdn/io/exif.h"

#include <string.h>

enum { MOST_METADATA_BYTES = 128 << 20, TAG_EXPOSURE_BIAS = 37380, TAG_EXIF_PATTERN = 41730 };

static Format stored_format(const Format *format, int depth) {
    if (format->depth == depth && depth != REAL_DEPTH)
        return *format;
    const Format plain = format_plain(format->width, format->height, format->layout, depth);
    Format stored = *format;
    stored.depth = depth;
    stored.black = plain.black;
    stored.white = plain.white;
    return stored;
}

/* Moves a list of opcodes from the tags into the samples. */
static void carry_out(DngSamples *samples, Directory *camera, int tag, const Format *meant, Arena *arena) {
    const Opcodes opcodes = opcodes_of(camera, tag, arena);
    corrections_add(&samples->corrections, &opcodes, meant, &samples->stored, arena);
    directory_remove(camera, tag);
}

static Status write_preview(FILE *stream, const Image *preview, Error *error) {
    for (int y = 0; y < preview->format.height; y++)
        TRY(write_bytes(stream, image_row(preview, 0, y), 3 * (size_t)preview->format.width, error));
    return OK;
}

/* `preview` may be empty. */
static Status write_file(FILE *stream, const DngSamples *samples, const Image *preview,
                         const Writing *writing, Arena *arena, Error *error) {
    Directory main = dng_main_fields(&samples->stored, writing, arena), own = {.big_endian = main.big_endian};
    Directory *raw = preview->size ? &own : &main;
    dng_set_raw_fields(raw, &samples->stored, samples->border, writing, arena);
    if (preview->size) {
        dng_set_shape(&main, &preview->format, DNG_PREVIEW_RGB, arena);
        directory_set_number(&main, TAG_SUBDIRECTORIES, TYPE_LONG, 0, arena);
    }
    ExifBlock block;
    TRY(exif_build(&block, writing->metadata, &main, &samples->stored, MOST_METADATA_BYTES, arena, error));
    const size_t head_size = block.size + (preview->size ? directory_size(&own) : 0);
    const double raw_size = directory_number(raw, TAG_STRIP_SIZES, 0, 0);
    if ((double)head_size + raw_size >= UINT32_MAX)
        return FAIL(error, "a DNG holds 4 GB at most; write it with 16 bits");
    directory_set_number(raw, TAG_STRIP_OFFSETS, TYPE_LONG, (double)head_size, arena);
    if (preview->size) {
        directory_set_number(&main, TAG_SUBDIRECTORIES, TYPE_LONG, (double)block.size, arena);
        directory_set_number(&main, TAG_STRIP_OFFSETS, TYPE_LONG, (double)head_size + raw_size, arena);
    }
    uint8_t *head = NEW(arena, uint8_t, head_size);
    if (arena->failed)
        return FAIL_MEMORY(error);
    memcpy(head, block.data, block.main_offset);
    directory_write(head, block.main_offset, &main);
    if (preview->size)
        directory_write(head, block.size, &own);
    TRY(write_bytes(stream, head, head_size, error));
    TRY(dng_samples_write(stream, samples, error));
    return write_preview(stream, preview, error);
}

Status dng_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(preview);
    /* RawTherapee reads uncompressed reals only from a file with no other picture. */
    if (!writing->without_preview && image->format.depth != REAL_DEPTH)
        TRY(dng_preview(&preview, image, writing, error));
    const Format *format = &image->format;
    Metadata metadata = *writing->metadata;
    DngSamples samples = {image, stored_format(format, format->depth),
                          .big_endian = metadata.main.big_endian};
    if (formats_agree(format, &metadata.raw_format))
        samples.border = metadata.border;
    /* No developer applies the second list, which picks out photosites, to a picture in full colour. */
    if (format->layout == LAYOUT_RGB && metadata.raw_format.layout == LAYOUT_MOSAIC) {
        metadata.camera = directory_clone(&metadata.camera, &arena);
        metadata.exif = directory_clone(&metadata.exif, &arena);
        carry_out(&samples, &metadata.camera, TAG_OPCODES_2, &metadata.raw_format, &arena);
        directory_remove(&metadata.exif, TAG_EXIF_PATTERN);
    }
    /* darktable ignores BaselineExposure, but undoes the bias, and white is now a darker frame's. */
    if (writing->stops != 0) {
        metadata.exif = directory_clone(&metadata.exif, &arena);
        directory_set_number(&metadata.exif, TAG_EXPOSURE_BIAS, TYPE_SIGNED_RATIONAL,
                             directory_number(&metadata.exif, TAG_EXPOSURE_BIAS, 0, 0) - writing->stops,
                             &arena);
    }
    Writing adapted = *writing;
    adapted.metadata = &metadata;
    return write_file(stream, &samples, &preview, &adapted, &arena, error);
}

Status dng_write_bare(FILE *stream, const Image *image, const Metadata *metadata, Error *error) {
    static const uint16_t LEFT_OUT[] = {TAG_UNIQUE_MODEL, TAG_PRIVATE_DATA, TAG_WHITE_XY,
                                        TAG_CROP_ORIGIN,  TAG_CROP_SIZE,    TAG_USER_CROP};
    SCOPED_ARENA(arena);
    const Format *format = &image->format;
    const Directory empty = {.big_endian = metadata->camera.big_endian};
    Metadata bare = {.main = empty, .camera = empty};
    directory_copy(&bare.camera, &metadata->camera, LEFT_OUT, COUNT_OF(LEFT_OUT), false, &arena);
    directory_set_text(&bare.camera, TAG_UNIQUE_MODEL, "Merged burst", &arena);
    float gains[3];
    dng_balance(gains, &metadata->camera);
    if (format->layout != LAYOUT_GREY)
        directory_set_numbers(&bare.camera, TAG_NEUTRAL, TYPE_RATIONAL,
                              (double[]){1 / gains[0], 1, 1 / gains[2]}, 3, &arena);
    DngSamples samples = {image, stored_format(format, 16), .big_endian = empty.big_endian};
    const Format demosaicked = {.layout = format->layout == LAYOUT_GREY ? LAYOUT_GREY : LAYOUT_RGB};
    carry_out(&samples, &bare.camera, TAG_OPCODES_2, &metadata->raw_format, &arena);
    carry_out(&samples, &bare.camera, TAG_OPCODES_3, &demosaicked, &arena);
    return write_file(stream, &samples, &(Image){0}, &(Writing){.metadata = &bare}, &arena, error);
}
