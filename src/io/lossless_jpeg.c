#include "lossless_jpeg.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum {
    BASELINE_FRAME = 0xC0,
    LOSSLESS_FRAME = 0xC3,
    HUFFMAN_TABLES = 0xC4,
    FIRST_RESTART = 0xD0,
    START_OF_SCAN = 0xDA,
    RESTART_INTERVAL = 0xDD,
    MOST_COMPONENTS = 4,
    LONGEST_CODE = 16,
    QUICK_BITS = 10, /* codes up to this long are looked up at once */
};

/* A symbol is the number of bits that a difference has. */
typedef struct {
    uint16_t quick[1 << QUICK_BITS];   /* length << 8 | symbol, or 0 */
    uint32_t limits[LONGEST_CODE + 1]; /* the first code past those of each length */
    int firsts[LONGEST_CODE + 1];      /* added to a code, the place of its symbol */
    const uint8_t *symbols;
} Huffman;

typedef struct {
    const uint8_t *next, *end;
    uint64_t held;
    int count, invented; /* of the bits held; the last are zeros once the data have ended */
    bool bad;
} BitReader;

struct LosslessJpeg {
    Huffman tables[MOST_COMPONENTS];
    const Huffman *table_of[MOST_COMPONENTS];
    int precision, shift, predictor, components, width, height, restart_interval;
    BitReader bits;
    uint16_t *row, *above;
    int rows_done, left; /* samples of the row not yet handed out */
};

typedef struct {
    int marker;
    Bytes body;
} Segment;

/* Takes one marker and its body off the front of `rest`. */
static bool take_segment(Segment *segment, Bytes *rest) {
    while (rest->size > 1 && rest->data[0] == 0xFF && rest->data[1] == 0xFF)
        *rest = (Bytes){rest->data + 1, rest->size - 1};
    const size_t length = rest->size >= 4 && rest->data[0] == 0xFF ? get_integer(rest->data + 2, 2, true) : 0;
    if (length < 2 || length > rest->size - 2)
        return false;
    *segment = (Segment){rest->data[1], {rest->data + 4, length - 2}};
    *rest = (Bytes){rest->data + 2 + length, rest->size - 2 - length};
    return true;
}

static Bytes after_start(Bytes data) {
    return data.size > 2 && memcmp(data.data, "\xFF\xD8", 2) == 0 ? (Bytes){data.data + 2, data.size - 2}
                                                                  : (Bytes){0};
}

bool jpeg_starts_lossy(Bytes start) {
    Bytes rest = after_start(start);
    for (Segment segment; take_segment(&segment, &rest);)
        if (segment.marker >= BASELINE_FRAME && segment.marker <= LOSSLESS_FRAME)
            return segment.marker != LOSSLESS_FRAME;
    return false;
}

/* `counts` has the number of codes of each length; codes count upwards, the shortest first. */
static bool make_table(Huffman *table, const uint8_t *counts, const uint8_t *symbols) {
    *table = (Huffman){.symbols = symbols};
    uint32_t code = 0;
    for (int length = 1, place = 0; length <= LONGEST_CODE; length++, code *= 2) {
        table->firsts[length] = place - (int)code;
        for (int i = 0; i < counts[length - 1]; i++, code++, place++) {
            if (code >> length || symbols[place] > 16)
                return false;
            const int spare = QUICK_BITS - length;
            for (uint32_t tail = 0; spare >= 0 && tail < 1U << spare; tail++)
                table->quick[code << spare | tail] = (uint16_t)(length << 8 | symbols[place]);
        }
        table->limits[length] = code;
    }
    return true;
}

static bool read_tables(LosslessJpeg *decoder, Bytes body) {
    while (body.size > LONGEST_CODE) {
        size_t size = 1 + LONGEST_CODE;
        for (int length = 1; length <= LONGEST_CODE; length++)
            size += body.data[length];
        if (size > body.size || body.data[0] >= MOST_COMPONENTS ||
            !make_table(&decoder->tables[body.data[0]], body.data + 1, body.data + 1 + LONGEST_CODE))
            return false;
        body = (Bytes){body.data + size, body.size - size};
    }
    return true;
}

/* Precision, height, width, and for each component its name, its sampling and a byte that is not used. */
static bool read_frame(LosslessJpeg *decoder, Bytes body) {
    if (body.size < 6 || body.data[5] > MOST_COMPONENTS || body.size < 6 + 3 * (size_t)body.data[5])
        return false;
    decoder->precision = body.data[0];
    decoder->height = (int)get_integer(body.data + 1, 2, true);
    decoder->width = (int)get_integer(body.data + 3, 2, true);
    decoder->components = body.data[5];
    for (int c = 0; c < decoder->components; c++)
        if (body.data[7 + 3 * c] != 0x11)
            return false;
    return decoder->precision <= 16;
}

/* For each component its name and its table; then the predictor, a byte that is not used, and the shift. */
static bool read_scan(LosslessJpeg *decoder, Bytes body) {
    const size_t count = (size_t)decoder->components;
    if (!count || !decoder->width || body.size < 4 + 2 * count || body.data[0] != count)
        return false;
    for (size_t c = 0; c < count; c++) {
        decoder->table_of[c] = &decoder->tables[(body.data[2 + 2 * c] >> 4) % MOST_COMPONENTS];
        if (!decoder->table_of[c]->symbols)
            return false;
    }
    decoder->predictor = body.data[1 + 2 * count];
    decoder->shift = body.data[3 + 2 * count] & 15;
    return decoder->predictor >= 1 && decoder->predictor <= 7 && decoder->shift < decoder->precision &&
           decoder->restart_interval % decoder->width == 0;
}

static bool read_headers(LosslessJpeg *decoder, Bytes *rest) {
    for (Segment segment; take_segment(&segment, rest);) {
        if (segment.marker == START_OF_SCAN)
            return read_scan(decoder, segment.body);
        if (segment.marker == RESTART_INTERVAL && segment.body.size >= 2)
            decoder->restart_interval = (int)get_integer(segment.body.data, 2, true);
        if ((segment.marker == HUFFMAN_TABLES && !read_tables(decoder, segment.body)) ||
            (segment.marker == LOSSLESS_FRAME && !read_frame(decoder, segment.body)))
            return false;
    }
    return false;
}

Status lossless_open(LosslessJpeg **opened, Bytes data, Arena *arena, Error *error) {
    LosslessJpeg *decoder = *opened = NEW_ZEROED(arena, LosslessJpeg, 1);
    if (!decoder)
        return FAIL_MEMORY(error);
    Bytes rest = after_start(data);
    if (!read_headers(decoder, &rest))
        return FAIL(error, "damaged raw: its lossless JPEG has no usable header");
    decoder->bits = (BitReader){.next = rest.data, .end = rest.data + rest.size};
    decoder->row = NEW(arena, uint16_t, decoder->width * decoder->components);
    decoder->above = NEW(arena, uint16_t, decoder->width * decoder->components);
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

/* A byte of 0xFF is followed by a zero, unless it starts a marker. */
static inline void refill(BitReader *bits) {
    for (; bits->count <= 56; bits->count += 8) {
        const bool more = bits->next < bits->end &&
                          (bits->next[0] != 0xFF || (bits->end - bits->next > 1 && bits->next[1] == 0));
        const uint8_t byte = more ? *bits->next : 0;
        bits->held = bits->held << 8 | byte;
        if (more)
            bits->next += byte == 0xFF ? 2 : 1;
        else
            bits->invented += 8;
    }
}

static inline uint32_t peek(const BitReader *bits, int count) {
    return (uint32_t)(bits->held >> (bits->count - count)) & ((1U << count) - 1);
}

static inline int next_symbol(BitReader *bits, const Huffman *table) {
    const int quick = table->quick[peek(bits, QUICK_BITS)];
    bits->count -= quick >> 8;
    if (quick)
        return quick & 0xFF;
    for (int length = QUICK_BITS + 1; length <= LONGEST_CODE; length++) {
        const uint32_t code = peek(bits, length);
        if (code < table->limits[length]) {
            bits->count -= length;
            return table->symbols[(int)code + table->firsts[length]];
        }
    }
    bits->bad = true;
    return 0;
}

static inline int next_difference(BitReader *bits, const Huffman *table) {
    if (bits->count < 2 * LONGEST_CODE)
        refill(bits);
    const int size = next_symbol(bits, table);
    if (size == 0 || size == 16) /* these have no further bits */
        return size ? 32768 : 0;
    const int value = (int)peek(bits, size), negative = (value >> (size - 1)) ^ 1;
    bits->count -= size;
    return value - negative * ((1 << size) - 1);
}

static inline int predicted(int predictor, int left, int above, int corner) {
    switch (predictor) {
    case 2:
        return above;
    case 3:
        return corner;
    case 4:
        return left + above - corner;
    case 5:
        return left + ((above - corner) >> 1);
    case 6:
        return above + ((left - corner) >> 1);
    default:
        return (left + above) / 2;
    }
}

static void pass_restart(BitReader *bits) {
    while (bits->end - bits->next > 2 && bits->next[0] == 0xFF && bits->next[1] == 0xFF)
        bits->next++;
    const bool found =
        bits->end - bits->next >= 2 && bits->next[0] == 0xFF && (bits->next[1] & ~7) == FIRST_RESTART;
    *bits = (BitReader){.next = bits->next + (found ? 2 : 0), .end = bits->end, .bad = !found};
}

/* The first row, and the first after a restart, are predicted from the left alone. */
static bool decode_row(LosslessJpeg *decoder) {
    const int step = decoder->components, rows_to_restart = decoder->restart_interval / decoder->width;
    const bool fresh = (rows_to_restart ? decoder->rows_done % rows_to_restart : decoder->rows_done) == 0;
    if (fresh && decoder->rows_done)
        pass_restart(&decoder->bits);
    uint16_t *row = decoder->above, *above = decoder->row;
    BitReader bits = decoder->bits; /* a copy can live in registers */
    const int predictor = fresh ? 1 : decoder->predictor,
              middle = 1 << (decoder->precision - decoder->shift - 1);
    for (int c = 0; c < step; c++)
        row[c] = (uint16_t)((fresh ? middle : above[c]) + next_difference(&bits, decoder->table_of[c]));
    for (int i = step, c = 0, count = decoder->width * step; i < count; i++, c = c + 1 < step ? c + 1 : 0) {
        const int guess =
            predictor == 1 ? row[i - step] : predicted(predictor, row[i - step], above[i], above[i - step]);
        row[i] = (uint16_t)(guess + next_difference(&bits, decoder->table_of[c]));
    }
    decoder->bits = bits;
    decoder->row = row;
    decoder->above = above;
    decoder->left = decoder->width * step;
    return ++decoder->rows_done <= decoder->height && !bits.bad && bits.count >= bits.invented;
}

Status lossless_read(LosslessJpeg *decoder, uint16_t *samples, int count, Error *error) {
    while (count > 0) {
        if (!decoder->left && !decode_row(decoder))
            return FAIL(error, "damaged raw: its lossless JPEG is corrupt or ends too soon");
        const int taken = min_int(count, decoder->left),
                  first = decoder->width * decoder->components - decoder->left;
        for (int i = 0; i < taken; i++)
            samples[i] = (uint16_t)(decoder->row[first + i] << decoder->shift);
        samples += taken;
        count -= taken;
        decoder->left -= taken;
    }
    return OK;
}
