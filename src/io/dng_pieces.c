/* libtiff lacks lossless JPEG and DNG's own predictors, and LibRaw misreads some kinds of pieces. Each piece
 * is decoded a row at a time, so that one large strip needs no second copy. */
#include "dng_pieces.h"

#include "dng_tags.h"
#include "lossless_jpeg.h"
#include "reals.h"

#include "burstdn/base/numeric.h"

#include <string.h>
#include <zlib.h>

typedef struct {
    const DngLayout *layout;
    const TiffSource *file;
    int samples, count; /* of a piece's pixel, and of its row */
    size_t row_size;
    uint8_t *bytes;   /* a row as it is stored */
    uint32_t *wide;   /* and as numbers: all of up to 32 bits, */
    uint16_t *narrow; /* or of up to 16 */
    Extent extent;    /* what is left of an uncompressed piece */
    z_stream zlib;
    LosslessJpeg *jpeg;
} PieceReader;

static void end_reader(PieceReader *reader) {
    inflateEnd(&reader->zlib);
}

static Status fail_short(Error *error) {
    return FAIL(error, "damaged raw: its data end too soon");
}

static Status open_piece(PieceReader *reader, Extent extent, Arena *arena, Error *error) {
    enum { MOST_GROWTH = 8, HEADER_ROOM = 1 << 16 }; /* no coder makes its input larger than this */
    reader->extent = extent;
    if (extent.offset >= reader->file->size)
        return fail_short(error);
    if (reader->layout->compression == DNG_UNCOMPRESSED)
        return OK;
    const double most =
        fmin((double)reader->row_size * reader->layout->pieces.tile_height * MOST_GROWTH + HEADER_ROOM,
             UINT32_MAX);
    const size_t size =
        (size_t)fmin(fmin((double)extent.size, most), (double)(reader->file->size - extent.offset));
    uint8_t *data = NEW(arena, uint8_t, size);
    if (!data)
        return FAIL_MEMORY(error);
    if (!source_read(reader->file, data, extent.offset, size))
        return fail_short(error);
    if (reader->layout->compression == DNG_LOSSLESS_JPEG)
        return lossless_open(&reader->jpeg, (Bytes){data, size}, arena, error);
    inflateEnd(&reader->zlib);
    reader->zlib = (z_stream){.next_in = data, .avail_in = (uInt)size};
    return inflateInit(&reader->zlib) == Z_OK ? OK : FAIL_MEMORY(error);
}

/* Returns Z_OK, Z_STREAM_END or an error of zlib's. */
static int inflate_row(PieceReader *reader) {
    reader->zlib.next_out = reader->bytes;
    reader->zlib.avail_out = (uInt)reader->row_size;
    return inflate(&reader->zlib, Z_NO_FLUSH);
}

static Status fail_inflating(int code, Error *error) {
    return code == Z_MEM_ERROR ? FAIL_MEMORY(error)
                               : FAIL(error, "damaged raw: its deflated data are corrupt or end too soon");
}

/* The checksum comes after the rows that pad a tile. */
static Status finish_piece(PieceReader *reader, Error *error) {
    enum { MOST_PADDING = 4096 };
    int code = reader->layout->compression == DNG_DEFLATE ? Z_OK : Z_STREAM_END;
    for (int row = 0; code == Z_OK && row <= reader->layout->pieces.tile_height + MOST_PADDING; row++)
        code = inflate_row(reader);
    return code == Z_STREAM_END ? OK : fail_inflating(code, error);
}

static Status read_bytes(PieceReader *reader, void *out, Error *error) {
    if (reader->layout->compression == DNG_DEFLATE) {
        const int code = inflate_row(reader);
        return (code == Z_OK || code == Z_STREAM_END) && !reader->zlib.avail_out
                   ? OK
                   : fail_inflating(code, error);
    }
    if (!source_read(reader->file, out, reader->extent.offset, reader->row_size))
        return fail_short(error);
    reader->extent.offset += reader->row_size;
    return OK;
}

static void join_byte_planes(const PieceReader *reader) {
    const size_t back = (size_t)reader->layout->predictor_step * (size_t)reader->samples;
    for (size_t i = back; i < reader->row_size; i++)
        reader->bytes[i] = (uint8_t)(reader->bytes[i] + reader->bytes[i - back]);
    for (int i = 0; i < reader->count; i++) {
        reader->wide[i] = 0;
        for (int byte = 0; byte < reader->layout->bits / 8; byte++)
            reader->wide[i] = reader->wide[i] << 8 | reader->bytes[byte * reader->count + i];
    }
}

/* Packed integers start with their highest bit, whatever the file's byte order. */
static void unpack_bits(const PieceReader *reader) {
    const int bits = reader->layout->bits;
    const uint8_t *next = reader->bytes;
    uint64_t held = 0;
    for (int i = 0, count = 0; i < reader->count; i++, count -= bits) {
        for (; count < bits; count += 8)
            held = held << 8 | *next++;
        reader->wide[i] = (uint32_t)(held >> (count - bits) & ((1ULL << bits) - 1));
    }
}

static void unpack_row(const PieceReader *reader) {
    const DngLayout *layout = reader->layout;
    if (layout->byte_planes) {
        join_byte_planes(reader);
        return;
    }
    const int size = layout->bits / 8, back = layout->predictor_step * reader->samples;
    if (layout->reals || layout->bits == 16 || layout->bits == 32)
        for (ptrdiff_t i = 0; i < reader->count; i++)
            reader->wide[i] = (uint32_t)get_integer(reader->bytes + i * size, size, reader->file->big_endian);
    else
        unpack_bits(reader);
    for (int i = back; back && i < reader->count; i++)
        reader->wide[i] = (reader->wide[i] + reader->wide[i - back]) & UINT32_MAX >> (32 - layout->bits);
}

static Status read_narrow_row(PieceReader *reader, Error *error) {
    const DngLayout *layout = reader->layout;
    if (layout->compression == DNG_LOSSLESS_JPEG)
        return lossless_read(reader->jpeg, reader->narrow, reader->count, error);
    if (layout->compression == DNG_UNCOMPRESSED && layout->bits == 16) {
        TRY(read_bytes(reader, reader->narrow, error));
        if (reader->file->big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
            for (int i = 0; i < reader->count; i++)
                reader->narrow[i] = __builtin_bswap16(reader->narrow[i]);
        return OK;
    }
    TRY(read_bytes(reader, reader->bytes, error));
    unpack_row(reader);
    for (int i = 0; i < reader->count; i++)
        reader->narrow[i] = (uint16_t)reader->wide[i];
    return OK;
}

/* Reads the next row into `run` of the image. */
static Status read_row(PieceReader *reader, const Image *stored, Rect run, int plane, Error *error) {
    const DngLayout *layout = reader->layout;
    const int count = run.width * reader->samples;
    const ptrdiff_t step = layout->planar ? 3 : 1,
                    first = run.x * format_pixel_samples(&stored->format) + plane;
    if (stored->format.depth == REAL_DEPTH) {
        TRY(read_bytes(reader, reader->bytes, error));
        unpack_row(reader);
        float *out = image_row32(stored, run.y) + first;
        for (int i = 0; i < count; i++)
            out[i * step] =
                layout->reals ? real_of_bits(reader->wide[i], layout->bits) : (float)reader->wide[i];
        return OK;
    }
    TRY(read_narrow_row(reader, error));
    uint16_t *out = image_row16(stored, run.y) + first;
    if (step == 1)
        memcpy(out, reader->narrow, sizeof *out * (size_t)count);
    for (int i = 0; step > 1 && i < count; i++)
        out[i * step] = reader->narrow[i];
    return OK;
}

/* Of n fields, field k holds rows k, k + n, k + 2n and so on. The first fields may have a row more. */
static int true_row(int stored_row, int fields, int height) {
    const int rows = height / fields, longer = height % fields, in_longer = longer * (rows + 1);
    if (stored_row < in_longer)
        return stored_row % (rows + 1) * fields + stored_row / (rows + 1);
    return (stored_row - in_longer) % rows * fields + longer + (stored_row - in_longer) / rows;
}

Status dng_read_pieces(const Image *stored, const DngLayout *layout, const Directory *sensor,
                       const TiffSource *file, Error *error) {
    SCOPED_ARENA(arena);
    __attribute__((cleanup(end_reader))) PieceReader reader = {.layout = layout, .file = file};
    reader.samples = layout->planar ? 1 : format_pixel_samples(&stored->format);
    reader.count = layout->pieces.tile_width * reader.samples;
    reader.row_size = (size_t)divide_up(reader.count * layout->bits, 8);
    reader.bytes = NEW(&arena, uint8_t, reader.row_size);
    reader.wide = NEW(&arena, uint32_t, reader.count);
    reader.narrow = NEW(&arena, uint16_t, reader.count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    const int count = layout->pieces.count;
    for (int piece = 0; piece < count * (layout->planar ? 3 : 1); piece++) {
        REWIND_AT_EXIT(&arena);
        const Rect rect =
            rect_intersect(tiling_rect(layout->pieces, piece % count), format_rect(&stored->format));
        TRY(open_piece(&reader, dng_piece_extent(layout, sensor, piece), &arena, error));
        for (int y = rect.y; y < rect.y + rect.height; y++) {
            const Rect run = {rect.x, true_row(y, layout->interleave, stored->format.height), rect.width, 1};
            TRY(read_row(&reader, stored, run, piece / count, error));
        }
        TRY(finish_piece(&reader, error));
    }
    return OK;
}
