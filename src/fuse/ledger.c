/* A weight is kept in a byte, as a float with five bits of exponent and three of mantissa: a bracket's span
 * many stops, and none need be precise. */
#include "burstdn/fuse/ledger.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <string.h>

enum {
    DROPPED_BITS = 20,
    CODE_ORIGIN = (127 - 16) << 3, /* so that codes run from 2^-16 to 2^16 */
};

static uint8_t encode(float weight) {
    int32_t bits;
    memcpy(&bits, &weight, sizeof bits);
    const int rounded = ((max_int(bits, 0) >> (DROPPED_BITS - 1)) + 1) >> 1;
    return (uint8_t)clamp_int(rounded - CODE_ORIGIN, 0, UINT8_MAX);
}

static float decode(uint8_t code) {
    const int32_t bits = code ? (code + CODE_ORIGIN) << DROPPED_BITS : 0;
    float weight;
    memcpy(&weight, &bits, sizeof weight);
    return weight;
}

size_t ledger_bytes(int frame_count, Rect cells) {
    return (size_t)(min_int(frame_count, LEDGER_MOST_FRAMES) + 1) * (size_t)cells.width *
           (size_t)cells.height;
}

Status ledger_open(Ledger *ledger, int reference, const int *others, int other_count, Rect cells,
                   Arena *arena) {
    *ledger = (Ledger){
        .count = min_int(1 + other_count, LEDGER_MOST_FRAMES), .frames = {reference}, .cells = cells};
    for (int i = 1; i < ledger->count; i++)
        ledger->frames[i] = others[i - 1];
    ledger->codes = NEW(arena, uint8_t, ledger_bytes(ledger->count, cells));
    return ledger->codes ? OK : FAILED;
}

static uint8_t *codes_at(const Ledger *ledger, int map, int x, int y) {
    return ledger->codes +
           ((size_t)map * (size_t)ledger->cells.height + (size_t)y) * (size_t)ledger->cells.width + x;
}

static void note_map(const Ledger *ledger, int map, Plane weights, Rect cells) {
    const Rect inside = rect_intersect(cells, ledger->cells);
    for (int y = inside.y; y < inside.y + inside.height; y++) {
        uint8_t *restrict codes = codes_at(ledger, map, inside.x, y);
        const float *row = plane_at(weights, inside.x - cells.x, y - cells.y);
        for (int x = 0; x < inside.width; x++)
            codes[x] = encode(row[x]);
    }
}

void ledger_note(const Ledger *ledger, int entry, Plane weights, Rect cells) {
    if (entry < ledger->count)
        note_map(ledger, entry, weights, cells);
}

void ledger_note_factor(const Ledger *ledger, Plane factors, Rect cells) {
    note_map(ledger, ledger->count, factors, cells);
}

void ledger_read(Plane weights, const Ledger *ledger, int entry, Rect cells) {
    const Rect inside = rect_intersect(cells, ledger->cells);
    plane_fill(weights, 0);
    for (int y = inside.y; y < inside.y + inside.height; y++) {
        const uint8_t *codes = codes_at(ledger, entry, inside.x, y),
                      *factors = codes_at(ledger, ledger->count, inside.x, y);
        float *restrict row = plane_at(weights, inside.x - cells.x, y - cells.y);
        for (int x = 0; x < inside.width; x++)
            row[x] = decode(codes[x]) * (entry ? decode(factors[x]) : 1);
    }
}
