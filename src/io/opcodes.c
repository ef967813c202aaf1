/* DNG opcode lists: a count, then for each opcode its id, version, flags, size and parameters, big-endian. */
#include "opcodes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/image.h"

#include <string.h>

enum {
    WORD = 4,
    HEAD_SIZE = 4 * WORD,
    AREA_SIZE = 8 * WORD,
    MOST_OPCODES = 1024,
    FURTHEST = 1 << 28, /* past any picture, and safe to add to and to enlarge */
};

static int word_at(const uint8_t *bytes, ptrdiff_t index) {
    const uint64_t value = get_integer(bytes + WORD * index, WORD, true);
    return value < FURTHEST ? (int)value : FURTHEST;
}

static bool has_area(uint32_t id) {
    return id >= OPCODE_TABLE && id <= OPCODE_COLUMN_SCALES;
}

/* Top, left, bottom, right, plane, planes, row pitch and column pitch. */
static OpcodeArea area_at(const uint8_t *bytes) {
    return (OpcodeArea){.start = {word_at(bytes, 0), word_at(bytes, 1)},
                        .end = {word_at(bytes, 2), word_at(bytes, 3)},
                        .plane = word_at(bytes, 4),
                        .planes = word_at(bytes, 5),
                        .pitch = {max_int(word_at(bytes, 6), 1), max_int(word_at(bytes, 7), 1)}};
}

int opcode_table_axis(const Opcode *opcode) {
    if (opcode->id == OPCODE_ROW_DELTAS || opcode->id == OPCODE_ROW_SCALES)
        return DOWN;
    return opcode->id == OPCODE_COLUMN_DELTAS || opcode->id == OPCODE_COLUMN_SCALES ? ACROSS : -1;
}

/* Takes one opcode off the front of `rest`. */
static bool take_opcode(Opcode *opcode, Bytes *rest) {
    if (rest->size < HEAD_SIZE)
        return false;
    const uint8_t *head = rest->data, *body = head + HEAD_SIZE;
    const uint32_t id = (uint32_t)get_integer(head, WORD, true);
    const size_t size = get_integer(body - WORD, WORD, true), area_size = has_area(id) ? AREA_SIZE : 0;
    if (size > rest->size - HEAD_SIZE || size < area_size)
        return false;
    const OpcodeArea everything = {.end = {FURTHEST, FURTHEST}, .pitch = {1, 1}, .planes = MOST_PLANES};
    *opcode =
        (Opcode){id, head, area_size ? area_at(body) : everything, {body + area_size, size - area_size}};
    *rest = (Bytes){body + size, rest->size - HEAD_SIZE - size};
    return opcode_table_axis(opcode) < 0 || opcode->parameters.size >= (size_t)2 * WORD;
}

Opcodes opcodes_parse(Bytes list, Arena *arena) {
    if (list.size < WORD || word_at(list.data, 0) > MOST_OPCODES)
        return (Opcodes){.damaged = list.size > 0};
    const int count = word_at(list.data, 0);
    Opcode *items = count ? NEW(arena, Opcode, count) : NULL;
    Bytes rest = {list.data + WORD, list.size - WORD};
    for (int i = 0; i < count; i++)
        if (!items || !take_opcode(&items[i], &rest))
            return (Opcodes){.damaged = true};
    return (Opcodes){items, count, false};
}

Opcodes opcodes_of(const Directory *directory, int tag, Arena *arena) {
    const Field *list = directory_find(directory, tag);
    return list ? opcodes_parse(list->value, arena) : (Opcodes){0};
}

const char *opcode_name(const Opcode *opcode) {
    static const char *const NAMES[] = {
        "of an unknown kind", "WarpRectilinear", "WarpFisheye", "FixVignetteRadial", "FixBadPixelsConstant",
        "FixBadPixelsList",   "TrimBounds",      "MapTable",    "MapPolynomial",     "GainMap",
        "DeltaPerRow",        "DeltaPerColumn",  "ScalePerRow", "ScalePerColumn",    "WarpRectilinear2"};
    return NAMES[opcode->id <= OPCODE_WARP_2 ? opcode->id : 0];
}

static int moved_edge(int edge, int axis, const OpcodeChange *change) {
    return (int)fmin(round(max_int(edge - change->lost[axis], 0) * change->scale), FURTHEST);
}

/* The start keeps its phase, since that selects a colour of the mosaic. */
static OpcodeArea moved_area(OpcodeArea area, const OpcodeChange *change) {
    for (int axis = DOWN; axis <= ACROSS; axis++) {
        const int pitch = area.pitch[axis], phase = modulo(area.start[axis] - change->lost[axis], pitch);
        area.start[axis] = moved_edge(area.start[axis] - phase, axis, change) / pitch * pitch + phase;
        area.end[axis] = moved_edge(area.end[axis], axis, change);
    }
    return area;
}

/* Without data it only counts. */
typedef struct {
    uint8_t *data;
    size_t size;
} Sink;

static void put_bytes(Sink *sink, const uint8_t *bytes, size_t size) {
    if (sink->data)
        memcpy(sink->data + sink->size, bytes, size);
    sink->size += size;
}

static void put_word(Sink *sink, int value) {
    uint8_t bytes[WORD];
    put_integer(bytes, WORD, true, (uint64_t)value);
    put_bytes(sink, bytes, WORD);
}

/* Each row or column of the new area takes the value of the one that it came from. */
static void put_table(Sink *sink, const Opcode *opcode, const OpcodeArea *area, const OpcodeChange *change) {
    const int axis = opcode_table_axis(opcode), pitch = area->pitch[axis];
    const int had = (int)(opcode->parameters.size / WORD) - 1;
    const int count = clamp_int(divide_up(area->end[axis] - area->start[axis], pitch), 1,
                                (int)ceil(had * change->scale) + 1);
    put_word(sink, count);
    for (int i = 0; i < count; i++) {
        const double from =
            (area->start[axis] + (double)i * pitch + 0.5) / change->scale + change->lost[axis];
        const double index = fmin(fmax(from - opcode->area.start[axis], 0) / pitch, had - 1);
        put_bytes(sink, opcode->parameters.data + WORD * (1 + (size_t)index), WORD);
    }
}

static void put_body(Sink *sink, const Opcode *opcode, const OpcodeChange *change) {
    const OpcodeArea area = moved_area(opcode->area, change);
    const int words[] = {area.start[DOWN], area.start[ACROSS], area.end[DOWN],   area.end[ACROSS],
                         area.plane,       area.planes,        area.pitch[DOWN], area.pitch[ACROSS]};
    for (int i = 0; has_area(opcode->id) && i < COUNT_OF(words); i++)
        put_word(sink, words[i]);
    const bool moved = change->scale != 1 || change->lost[DOWN] || change->lost[ACROSS];
    if (moved && opcode_table_axis(opcode) >= 0)
        put_table(sink, opcode, &area, change);
    else if (opcode->id == OPCODE_TRIM && opcode->parameters.size == (size_t)4 * WORD)
        for (int i = 0; i < 4; i++)
            put_word(sink, moved_edge(word_at(opcode->parameters.data, i), i % 2, change));
    else
        put_bytes(sink, opcode->parameters.data, opcode->parameters.size);
}

static bool is_kept(const Opcode *opcode, const OpcodeChange *change) {
    if (opcode->id == OPCODE_BAD_LIST)
        return change->scale == 1; /* its photosites are no more */
    return opcode->id != OPCODE_POLYNOMIAL || !change->drop_polynomials;
}

/* Returns how many opcodes were kept. */
static int put_opcodes(Sink *sink, const Opcodes *opcodes, const OpcodeChange *change) {
    int kept = 0;
    for (int i = 0; i < opcodes->count; i++) {
        const Opcode *opcode = &opcodes->items[i];
        if (!is_kept(opcode, change))
            continue;
        Sink body = {0};
        put_body(&body, opcode, change);
        put_bytes(sink, opcode->head, HEAD_SIZE - WORD);
        put_word(sink, (int)body.size);
        put_body(sink, opcode, change);
        kept++;
    }
    return kept;
}

Bytes opcodes_adapt(Bytes list, OpcodeChange change, Arena *arena) {
    const Opcodes opcodes = opcodes_parse(list, arena);
    Sink measure = {.size = WORD};
    const int kept = put_opcodes(&measure, &opcodes, &change);
    Sink sink = {kept ? NEW(arena, uint8_t, measure.size) : NULL, 0};
    if (!sink.data)
        return (Bytes){0};
    put_word(&sink, kept);
    put_opcodes(&sink, &opcodes, &change);
    return (Bytes){sink.data, sink.size};
}
