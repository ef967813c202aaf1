/* DNG opcode lists: a count, then for each opcode its id, version, flags, size and parameters, big-endian. */
#include "opcodes.h"

#include <string.h>

enum { HEAD_SIZE = 16, AREA_SIZE = 32, MAP_TABLE = 7, MAP_POLYNOMIAL = 8, GAIN_MAP = 9 };

/* An area is top, left, bottom, right, plane, planes, row pitch and column pitch. Its start keeps its phase,
 * since that selects a colour of the mosaic. */
static void shift_area(uint8_t *area, ptrdiff_t axis, uint64_t lost) {
    const uint64_t start = get_integer(area + 4 * axis, 4, true),
                   end = get_integer(area + 8 + 4 * axis, 4, true);
    const uint64_t stated = get_integer(area + 24 + 4 * axis, 4, true), pitch = stated ? stated : 1;
    put_integer(area + 4 * axis, 4, true,
                start >= lost ? start - lost : (pitch - (lost - start) % pitch) % pitch);
    put_integer(area + 8 + 4 * axis, 4, true, end > lost ? end - lost : 0);
}

Bytes opcodes_adapt(Bytes list, int left, int top, bool drop_polynomials, Arena *arena) {
    uint8_t *copy = list.size >= 4 ? NEW(arena, uint8_t, list.size) : NULL;
    if (!copy)
        return (Bytes){0};
    size_t read = 4, written = 4;
    uint64_t kept = 0;
    for (uint64_t remaining = get_integer(list.data, 4, true); remaining; remaining--) {
        if (list.size - read < HEAD_SIZE)
            return (Bytes){0};
        const uint64_t id = get_integer(list.data + read, 4, true),
                       size = get_integer(list.data + read + 12, 4, true);
        const bool has_area = id == MAP_TABLE || id == MAP_POLYNOMIAL || id == GAIN_MAP;
        if (size > list.size - read - HEAD_SIZE || (has_area && size < AREA_SIZE))
            return (Bytes){0};
        if (id != MAP_POLYNOMIAL || !drop_polynomials) {
            memcpy(copy + written, list.data + read, HEAD_SIZE + size);
            for (int axis = 0; has_area && axis < 2; axis++)
                shift_area(copy + written + HEAD_SIZE, axis, (uint64_t)(axis ? left : top));
            written += HEAD_SIZE + size;
            kept++;
        }
        read += HEAD_SIZE + size;
    }
    put_integer(copy, 4, true, kept);
    return (Bytes){copy, kept ? written : 0};
}
