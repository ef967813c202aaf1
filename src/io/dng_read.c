#include "dng_read.h"

#include "dng_colour.h"
#include "dng_levels.h"
#include "dng_pieces.h"
#include "dng_repairs.h"
#include "dng_tags.h"
#include "lossless_jpeg.h"
#include "reals.h"

bool dng_is_ours_to_read(const Metadata *metadata, const TiffSource *file) {
    enum { JPEG_HEADERS = 1024 };
    const double photometric = directory_number(&metadata->sensor, TAG_PHOTOMETRIC, 0, 0);
    if (photometric != DNG_MOSAIC && photometric != DNG_LINEAR)
        return false;
    DngLayout layout;
    if (dng_layout_read(&layout, &metadata->sensor, &(Error){0}) != OK)
        return true;
    uint8_t start[JPEG_HEADERS];
    const bool lossy =
        layout.compression == DNG_LOSSLESS_JPEG &&
        source_read(file, start, dng_piece_extent(&layout, &metadata->sensor, 0).offset, sizeof start) &&
        jpeg_starts_lossy((Bytes){start, sizeof start});
    return !lossy && layout.compression != DNG_LOSSY_JPEG;
}

static Status describe(DngLayout *layout, const Metadata *metadata, Error *error) {
    TRY(dng_layout_read(layout, &metadata->sensor, error));
    if (layout->format.layout != LAYOUT_GREY)
        dng_balance(layout->format.balance, &metadata->main);
    return OK;
}

Status dng_probe(Header *header, Error *error) {
    DngLayout layout;
    TRY(describe(&layout, &header->metadata, error));
    header->format = layout.format;
    header->metadata.border = border_around(layout.active, layout.stored.width, layout.stored.height);
    return OK;
}

Status dng_read(Image *image, const Metadata *metadata, const TiffSource *file, Reading *reading,
                Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(bordered);
    DngLayout layout;
    TRY(describe(&layout, metadata, error));
    const Opcodes repairs = opcodes_of(&metadata->sensor, TAG_OPCODES_1, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    TRY(image_create(image, &layout.format, error));
    if (!rect_contains(layout.active, format_rect(&layout.stored)))
        TRY(image_create(&bordered, &layout.stored, error));
    const Image *stored = bordered.size ? &bordered : image;
    TRY(dng_read_pieces(stored, &layout, &metadata->sensor, file, error));
    TRY(dng_repair(stored, &repairs, reading, error));
    TRY(dng_level(image, stored, &layout, &metadata->sensor, error));
    reading->above_white = reals_pass_white(image);
    if (layout.format.layout != LAYOUT_GREY && !directory_find(&metadata->main, TAG_COLOUR_MATRIX))
        format_text(reading->remark, REMARK_SIZE, "it has no colour matrix, so its colours are a guess");
    return OK;
}
