#include "dng_samples.h"

#include "strips.h"

#include "burstdn/base/numeric.h"

#include <string.h>

static int row_samples(const Format *format) {
    return format->width * format_pixel_samples(format);
}

/* From 0 at black to 1 at white. */
static void corrected_row(float *row, const DngSamples *samples, int y) {
    for (int i = 0, count = row_samples(&samples->stored); i < count; i++)
        row[i] = image_sample(samples->image, i, y);
    corrections_apply(&samples->corrections, row, y, &samples->stored, 1);
}

static void integer_row(uint16_t *out, float *room, const DngSamples *samples, int y) {
    const Format *stored = &samples->stored;
    const int count = row_samples(stored);
    if (!samples->corrections.count && samples->image->format.depth == stored->depth) {
        memcpy(out, image_row16(samples->image, y), sizeof *out * (size_t)count);
        return;
    }
    corrected_row(room, samples, y);
    for (int i = 0; i < count; i++)
        out[i] = (uint16_t)(clamp_float(stored->black + room[i] * (stored->white - stored->black), 0,
                                        stored->white) +
                            0.5F);
}

static void swap_bytes(void *row, size_t count, int depth) {
    uint16_t *integers = row;
    uint32_t *reals = row;
    for (size_t i = 0; depth == REAL_DEPTH && i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &reals[i], sizeof bits);
        reals[i] = __builtin_bswap32(bits);
    }
    for (size_t i = 0; depth != REAL_DEPTH && i < count; i++)
        integers[i] = __builtin_bswap16(integers[i]);
}

static void fill_black(void *row, size_t count, const Format *stored) {
    const uint16_t black = (uint16_t)lroundf(stored->black);
    if (stored->depth == REAL_DEPTH)
        memset(row, 0, count * sizeof(float));
    else
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)row)[i] = black;
}

Status dng_samples_write(FILE *stream, const DngSamples *samples, Error *error) {
    SCOPED_ARENA(arena);
    const Format *stored = &samples->stored, bordered = format_bordered(stored, samples->border);
    const size_t count = (size_t)row_samples(&bordered), size = count * (size_t)stored->depth / 8;
    const ptrdiff_t first = (ptrdiff_t)samples->border.left * format_pixel_samples(stored);
    void *row = arena_alloc(&arena, 1, size);
    float *room = NEW(&arena, float, count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int y = -samples->border.top; y < stored->height + samples->border.bottom; y++) {
        const bool inside = y >= 0 && y < stored->height;
        if (!inside || bordered.width > stored->width)
            fill_black(row, count, stored);
        if (inside && stored->depth == REAL_DEPTH)
            corrected_row((float *)row + first, samples, y);
        else if (inside)
            integer_row((uint16_t *)row + first, room, samples, y);
        if (samples->big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
            swap_bytes(row, count, stored->depth);
        TRY(write_bytes(stream, row, size, error));
    }
    return OK;
}
