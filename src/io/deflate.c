#include "deflate.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/tiff_tags.h"

#include <string.h>
#include <zlib.h>

enum {
    END_OF_BLOCK = 256,
    SYMBOLS = 257,
    LONGEST_CODE = 14, /* four such codes and a byte's remainder fit 64 bits */
};

typedef struct {
    uint16_t bits[SYMBOLS]; /* reversed, as deflate sends them */
    uint8_t lengths[SYMBOLS];
} Code;

static void count_bytes(uint32_t counts[SYMBOLS], const uint8_t *data, size_t size) {
    enum { TABLES = 4 }; /* so that equal neighbours do not wait for each other */
    uint32_t tables[TABLES][SYMBOLS] = {{0}};
    size_t i = 0;
    for (; i + TABLES <= size; i += TABLES)
        for (size_t k = 0; k < TABLES; k++)
            tables[k][data[i + k]]++;
    for (; i < size; i++)
        tables[0][data[i]]++;
    for (int symbol = 0; symbol < SYMBOLS; symbol++)
        counts[symbol] = tables[0][symbol] + tables[1][symbol] + tables[2][symbol] + tables[3][symbol];
}

/* Huffman's algorithm, with every count raised to at least `least`. Returns the longest length. */
static int find_lengths(uint8_t lengths[SYMBOLS], const uint32_t counts[SYMBOLS], uint32_t least) {
    struct {
        float weight;
        int symbol, parent;
    } nodes[2 * SYMBOLS - 1];
    for (int i = 0; i < SYMBOLS; i++) {
        nodes[i].weight = (float)(counts[i] > least ? counts[i] : least);
        nodes[i].symbol = i;
    }
    sort_by_leading_float(nodes, SYMBOLS, sizeof *nodes);
    for (int next = SYMBOLS, leaf = 0, branch = SYMBOLS; next < COUNT_OF(nodes); next++) {
        nodes[next].weight = 0;
        for (int child = 0; child < 2; child++) {
            const int lightest =
                leaf < SYMBOLS && (branch == next || nodes[leaf].weight <= nodes[branch].weight) ? leaf++
                                                                                                 : branch++;
            nodes[lightest].parent = next;
            nodes[next].weight += nodes[lightest].weight;
        }
    }
    int depths[COUNT_OF(nodes)] = {0}, longest = 0;
    for (int i = COUNT_OF(nodes) - 2; i >= 0; i--) {
        depths[i] = depths[nodes[i].parent] + 1;
        longest = max_int(longest, depths[i]);
        if (i < SYMBOLS)
            lengths[nodes[i].symbol] = (uint8_t)depths[i];
    }
    return longest;
}

static unsigned reversed(unsigned bits, int length) {
    unsigned result = 0;
    for (; length > 0; length--, bits >>= 1)
        result = result << 1 | (bits & 1);
    return result;
}

static void make_code(Code *code, const uint32_t counts[SYMBOLS], size_t size) {
    uint32_t least = (uint32_t)(size >> LONGEST_CODE) + 1;
    while (find_lengths(code->lengths, counts, least) > LONGEST_CODE)
        least *= 2;
    unsigned next = 0;
    for (int length = 1; length <= LONGEST_CODE; length++, next *= 2)
        for (int symbol = 0; symbol < SYMBOLS; symbol++)
            if (code->lengths[symbol] == length)
                code->bits[symbol] = (uint16_t)reversed(next++, length);
}

typedef struct {
    uint8_t *next;
    uint64_t pending;
    unsigned count;
} Bits;

static inline void add_bits(Bits *bits, uint64_t value, unsigned count) {
    bits->pending |= value << bits->count;
    bits->count += count;
}

static inline void flush_bits(Bits *bits) {
    const uint64_t stored =
        __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? bits->pending : __builtin_bswap64(bits->pending);
    memcpy(bits->next, &stored, sizeof stored);
    bits->next += bits->count / 8;
    bits->pending >>= bits->count & ~7U;
    bits->count %= 8;
}

static void put_bits(Bits *bits, uint64_t value, unsigned count) {
    add_bits(bits, value, count);
    flush_bits(bits);
}

/* RFC 1951, section 3.2.7. Each length is sent plainly in four bits; two unused distance codes follow. */
static void put_code(Bits *bits, const Code *code) {
    enum { DYNAMIC_BLOCK = 2, DISTANCE_CODES = 2, LENGTH_CODES = 19, REPEAT_CODES = 3 };
    put_bits(bits, DYNAMIC_BLOCK << 1, 3);
    put_bits(bits, 0, 5);
    put_bits(bits, DISTANCE_CODES - 1, 5);
    put_bits(bits, LENGTH_CODES - 4, 4);
    for (int i = 0; i < LENGTH_CODES; i++)
        put_bits(bits, i < REPEAT_CODES ? 0 : 4, 3);
    for (int symbol = 0; symbol < SYMBOLS + DISTANCE_CODES; symbol++)
        put_bits(bits, reversed(symbol < SYMBOLS ? code->lengths[symbol] : 1, 4), 4);
}

static size_t code_bytes(uint8_t *out, const Code *code, const uint8_t *data, size_t size, bool final) {
    Bits head = {out, 0, 0};
    put_code(&head, code);
    Bits bits = head; /* one whose address stays here can live in registers */
    size_t i = 0;
    for (; i + 4 <= size; i += 4) {
        for (size_t k = 0; k < 4; k++)
            add_bits(&bits, code->bits[data[i + k]], code->lengths[data[i + k]]);
        flush_bits(&bits);
    }
    head = bits;
    for (; i <= size; i++)
        put_bits(&head, code->bits[i < size ? data[i] : END_OF_BLOCK],
                 code->lengths[i < size ? data[i] : END_OF_BLOCK]);
    /* An empty stored block reaches the next whole byte. */
    put_bits(&head, final, 3);
    put_bits(&head, 0, (8 - head.count) % 8);
    put_bits(&head, 0xFFFF0000U, 32);
    return (size_t)(head.next - out);
}

static Status deflate_runs(Strip *strip, const uint8_t *data, size_t size, bool final, Error *error) {
    z_stream zlib = {.next_in = (Bytef *)data,
                     .avail_in = (uInt)size,
                     .next_out = strip->data + ZLIB_HEAD,
                     .avail_out = (uInt)(strip->size - ZLIB_HEAD - ZLIB_TAIL)};
    if (deflateInit2(&zlib, 1, Z_DEFLATED, -MAX_WBITS, MAX_MEM_LEVEL, Z_RLE) != Z_OK)
        return FAIL_MEMORY(error);
    const int status = deflate(&zlib, final ? Z_FINISH : Z_SYNC_FLUSH);
    strip->size = zlib.total_out;
    deflateEnd(&zlib);
    return status == (final ? Z_STREAM_END : Z_OK) && zlib.avail_out
               ? OK
               : FAIL(error, "the compressed data outgrew their buffer");
}

Status deflate_strip(Strip *strip, const uint8_t *data, size_t size, bool final, Error *error) {
    uint32_t counts[SYMBOLS];
    count_bytes(counts, data, size);
    strip->raw_size = size;
    strip->checksum = adler32(1, data, (uInt)size);
    if (counts[0] > size / 3 * 2)
        return deflate_runs(strip, data, size, final, error);
    Code code;
    make_code(&code, counts, size);
    strip->size = code_bytes(strip->data + ZLIB_HEAD, &code, data, size, final);
    return OK;
}

void deflate_frame_strip(const Strip *strip, unsigned long checksum) {
    put_integer(strip->data, ZLIB_HEAD, true, 0x7801);
    put_integer(strip->data + ZLIB_HEAD + strip->size, ZLIB_TAIL, true, checksum);
}
