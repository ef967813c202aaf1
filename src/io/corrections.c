#include "corrections.h"

#include "burstdn/base/numeric.h"

enum {
    WORD = 4,
    GAIN_MAP_HEAD = 44, /* two counts, two spacings, two origins and the number of planes */
    VIGNETTE_TERMS = 5,
    MOST_TERMS = 9,
};

struct Correction {
    Opcode opcode;
    OpcodeArea area; /* in the target */
    bool by_colour;  /* the target is a mosaic, and the area's planes are its colours */
    float *values;
    int count;
    int nodes[2], map_planes;
    double step[2], offset[2]; /* from a pixel to a gain map's nodes, or to a vignette's unit circle */
};

/* Where the numbers of an opcode lie among its parameters. */
typedef struct {
    size_t offset;
    double count;
    FieldType type;
} Numbers;

static double parameter(const Opcode *opcode, size_t offset, FieldType type) {
    return offset + (size_t)field_type_size(type) <= opcode->parameters.size
               ? get_number(opcode->parameters.data + offset, type, true)
               : 0;
}

static Numbers numbers_of(const Opcode *opcode) {
    const double first = parameter(opcode, 0, TYPE_LONG);
    switch (opcode->id) {
    case OPCODE_VIGNETTE:
        return (Numbers){0, VIGNETTE_TERMS + 2, TYPE_DOUBLE};
    case OPCODE_TABLE:
        return (Numbers){WORD, first, TYPE_SHORT};
    case OPCODE_POLYNOMIAL:
        return (Numbers){WORD, first < MOST_TERMS ? first + 1 : 0, TYPE_DOUBLE};
    case OPCODE_GAIN_MAP:
        return (Numbers){GAIN_MAP_HEAD,
                         first * parameter(opcode, WORD, TYPE_LONG) *
                             parameter(opcode, GAIN_MAP_HEAD - WORD, TYPE_LONG),
                         TYPE_FLOAT};
    default:
        return (Numbers){WORD, opcode_table_axis(opcode) >= 0 ? first : 0, TYPE_FLOAT};
    }
}

static double number_of(const Opcode *opcode, Numbers numbers, int index) {
    return parameter(opcode, numbers.offset + (size_t)index * (size_t)field_type_size(numbers.type),
                     numbers.type);
}

bool correction_possible(const Opcode *opcode) {
    static const double LARGEST = 1e9;
    const Numbers numbers = numbers_of(opcode);
    bool sound =
        numbers.count >= 1 && (double)numbers.offset + numbers.count * field_type_size(numbers.type) <=
                                  (double)opcode->parameters.size;
    for (int i = 0; sound && i < numbers.count; i++)
        sound = fabs(number_of(opcode, numbers, i)) < LARGEST;
    return sound;
}

/* The map's origin and spacing are shares of the picture, in which pixel centres lie at halves. */
static void place_gain_map(Correction *correction, const int sides[2]) {
    const Opcode *opcode = &correction->opcode;
    correction->map_planes = (int)parameter(opcode, GAIN_MAP_HEAD - WORD, TYPE_LONG);
    for (size_t axis = DOWN; axis <= ACROSS; axis++) {
        const double spacing = parameter(opcode, 8 + 8 * axis, TYPE_DOUBLE),
                     origin = parameter(opcode, 24 + 8 * axis, TYPE_DOUBLE);
        const bool spread = spacing > TINY && fabs(origin) < MOST_SIDE;
        correction->nodes[axis] = (int)parameter(opcode, WORD * axis, TYPE_LONG);
        correction->step[axis] = spread ? 1 / (sides[axis] * spacing) : 0;
        correction->offset[axis] = spread ? (0.5 / sides[axis] - origin) / spacing : 0;
    }
}

/* The radius is 1 at the corner that is furthest from the optical centre. */
static void place_vignette(Correction *correction, const int sides[2]) {
    double centre[2], reach[2];
    for (int axis = DOWN; axis <= ACROSS; axis++) {
        centre[axis] = (double)correction->values[VIGNETTE_TERMS + ACROSS - axis] * sides[axis];
        reach[axis] = fmax(centre[axis], sides[axis] - centre[axis]);
    }
    for (int axis = DOWN; axis <= ACROSS; axis++) {
        correction->step[axis] = 1 / hypot(reach[DOWN], reach[ACROSS]);
        correction->offset[axis] = (0.5 - centre[axis]) * correction->step[axis];
    }
}

static Correction prepared(const Opcode *opcode, const Format *target, Arena *arena) {
    const Numbers numbers = numbers_of(opcode);
    const int sides[2] = {target->height, target->width};
    Correction correction = {*opcode, opcode->area, .count = (int)numbers.count};
    correction.values = NEW(arena, float, correction.count);
    if (!correction.values)
        return correction;
    for (int i = 0; i < correction.count; i++)
        correction.values[i] = (float)number_of(opcode, numbers, i);
    if (opcode->id == OPCODE_GAIN_MAP)
        place_gain_map(&correction, sides);
    if (opcode->id == OPCODE_VIGNETTE)
        place_vignette(&correction, sides);
    return correction;
}

static void append(Corrections *corrections, const Correction *correction, Arena *arena) {
    Correction *items = arena_grow(arena, corrections->items, corrections->count, sizeof *items);
    if (items && correction->values) {
        items[corrections->count++] = *correction;
        corrections->items = items;
    }
}

/* A colour's plane takes the opcodes of the first photosite of that colour; a mosaic's greens hardly differ.
 */
static void append_for_colour(Corrections *corrections, Correction correction, int colour,
                              const Format *mosaic, Arena *arena) {
    int place = 0;
    while (place < MOSAIC_SIZE * MOSAIC_SIZE &&
           format_colour_at(mosaic, place % MOSAIC_SIZE, place / MOSAIC_SIZE) != colour)
        place++;
    const int site[2] = {place / MOSAIC_SIZE, place % MOSAIC_SIZE};
    OpcodeArea *area = &correction.area;
    for (int axis = DOWN; axis <= ACROSS; axis++) {
        if (area->plane != 0 || modulo(site[axis] - area->start[axis], area->pitch[axis]) != 0)
            return;
        area->start[axis] -= area->start[axis] % area->pitch[axis];
        area->end[axis] = round_up(area->end[axis], area->pitch[axis]);
        area->pitch[axis] = 1;
    }
    area->plane = colour;
    area->planes = 1;
    append(corrections, &correction, arena);
}

void corrections_add(Corrections *corrections, const Opcodes *opcodes, const Format *meant,
                     const Format *target, Arena *arena) {
    for (int i = 0; i < opcodes->count; i++) {
        if (!correction_possible(&opcodes->items[i]))
            continue;
        Correction correction = prepared(&opcodes->items[i], target, arena);
        correction.by_colour = meant->layout == LAYOUT_RGB && target->layout == LAYOUT_MOSAIC;
        if (meant->layout == LAYOUT_MOSAIC && target->layout == LAYOUT_RGB)
            for (int colour = 0; colour < 3; colour++)
                append_for_colour(corrections, correction, colour, meant, arena);
        else
            append(corrections, &correction, arena);
    }
}

static float along(const Correction *correction, int axis, int pixel) {
    return (float)(pixel * correction->step[axis] + correction->offset[axis]);
}

static float mapped_gain(const Correction *correction, int x, int y, int plane) {
    const int rows = correction->nodes[DOWN], columns = correction->nodes[ACROSS],
              planes = correction->map_planes;
    const float v = clamp_float(along(correction, DOWN, y), 0, (float)(rows - 1)),
                u = clamp_float(along(correction, ACROSS, x), 0, (float)(columns - 1));
    const int row = (int)v, column = (int)u;
    const int right = column + 1 < columns ? planes : 0, below = row + 1 < rows ? columns * planes : 0;
    const float *node = &correction->values[(row * columns + column) * planes + min_int(plane, planes - 1)];
    const float upper = node[0] + (u - (float)column) * (node[right] - node[0]),
                lower = node[below] + (u - (float)column) * (node[below + right] - node[below]);
    return upper + (v - (float)row) * (lower - upper);
}

static float polynomial(const float *terms, int count, float x) {
    float sum = 0;
    while (count-- > 0)
        sum = sum * x + terms[count];
    return sum;
}

static float line_value(const Correction *correction, int axis, int pixel) {
    const OpcodeArea *stated = &correction->opcode.area;
    return correction
        ->values[clamp_int((pixel - stated->start[axis]) / stated->pitch[axis], 0, correction->count - 1)];
}

static float corrected(const Correction *correction, float value, Position at, int plane, float full) {
    switch (correction->opcode.id) {
    case OPCODE_GAIN_MAP:
        return value * mapped_gain(correction, at.x, at.y, plane);
    case OPCODE_VIGNETTE: {
        const float radius_2 =
            square(along(correction, DOWN, at.y)) + square(along(correction, ACROSS, at.x));
        return value * (1 + radius_2 * polynomial(correction->values, VIGNETTE_TERMS, radius_2));
    }
    case OPCODE_TABLE: {
        const float index = clamp_float(value / full * UINT16_MAX + 0.5F, 0, (float)(correction->count - 1));
        return correction->values[(int)index] * full / UINT16_MAX;
    }
    case OPCODE_POLYNOMIAL:
        return polynomial(correction->values, correction->count, value);
    case OPCODE_ROW_DELTAS:
        return value + line_value(correction, DOWN, at.y);
    case OPCODE_COLUMN_DELTAS:
        return value + line_value(correction, ACROSS, at.x);
    case OPCODE_ROW_SCALES:
        return value * line_value(correction, DOWN, at.y);
    default:
        return value * line_value(correction, ACROSS, at.x);
    }
}

static void correct_row(const Correction *correction, float *row, int y, const Format *target, float full) {
    const OpcodeArea *area = &correction->area;
    const int samples = format_pixel_samples(target), end = min_int(area->end[ACROSS], target->width);
    if (y < area->start[DOWN] || y >= area->end[DOWN] || (y - area->start[DOWN]) % area->pitch[DOWN] != 0)
        return;
    for (int x = area->start[ACROSS]; x < end; x += area->pitch[ACROSS]) {
        for (int s = 0; s < samples; s++) {
            const int plane = (correction->by_colour ? format_colour_at(target, x, y) : s) - area->plane;
            if (plane >= 0 && plane < area->planes)
                row[x * samples + s] =
                    corrected(correction, row[x * samples + s], (Position){x, y}, plane, full);
        }
    }
}

void corrections_apply(const Corrections *corrections, float *row, int y, const Format *target, float full) {
    for (int i = 0; i < corrections->count; i++)
        correct_row(&corrections->items[i], row, y, target, full);
}

static bool area_holds(const OpcodeArea *area, int axis, int pixel) {
    return pixel >= area->start[axis] && pixel < area->end[axis] &&
           (pixel - area->start[axis]) % area->pitch[axis] == 0;
}

float corrections_at(const Corrections *corrections, float value, Position at, int channel) {
    for (int i = 0; i < corrections->count; i++) {
        const OpcodeArea *area = &corrections->items[i].area;
        const int plane = channel - area->plane;
        if (plane >= 0 && plane < area->planes && area_holds(area, DOWN, at.y) &&
            area_holds(area, ACROSS, at.x))
            value = corrected(&corrections->items[i], value, at, plane, 1);
    }
    return value;
}
