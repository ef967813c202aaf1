#include "raw_copy.h"

#include "burstdn/base/arena.h"
#include "burstdn/base/numeric.h"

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

static void level_row(uint16_t *out, const uint16_t *in, const uint16_t *excess, int count, uint16_t white) {
    for (int i = 0; i < count; i++)
        out[i] = in[i] >= white ? white : in[i] > excess[i] ? (uint16_t)(in[i] - excess[i]) : 0;
}

/* The visible samples of a row; pixels of several samples are gathered in `room`. */
static const uint16_t *visible_row(uint16_t *room, const libraw_data_t *raw, int y, int samples) {
    const libraw_rawdata_t *data = &raw->rawdata;
    int stored = data->color3_image ? 3 : 4;
    const void *first = data->color3_image ? (void *)data->color3_image : (void *)data->color4_image;
    if (data->raw_image) {
        stored = 1;
        first = data->raw_image;
    }
    const uint16_t *row = (const uint16_t *)first +
                          (size_t)(y + raw->sizes.top_margin) * (raw->sizes.raw_pitch / 2) +
                          (ptrdiff_t)raw->sizes.left_margin * stored;
    for (int i = 0; stored != samples && i < raw->sizes.width * samples; i++)
        room[i] = row[i / samples * stored + i % samples];
    return stored == samples ? row : room;
}

Status raw_copy_levelled(Image *image, libraw_data_t *raw, Rect lost, Error *error) {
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
    format->black = (float)least;
    format->white = white;
    for (int y = 0; y < format->height; y++) {
        uint16_t *row = image_row16(image, y);
        level_row(row, visible_row(row, raw, y, samples), excess + (ptrdiff_t)(y % period) * count, count,
                  white);
    }
    return OK;
}
