#include "dng_repairs.h"

#include "corrections.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum { WORD = 4, MOST_REACH = MOSAIC_SIZE }; /* at this distance every mosaic repeats */

typedef struct {
    const Image *image;
    uint8_t *bad; /* for each photosite; NULL while none is marked */
    double marked;
} Damage;

static float stored_at(const Image *image, int index, int y) {
    return image->format.depth == REAL_DEPTH ? image_row32(image, y)[index]
                                             : (float)image_row16(image, y)[index];
}

static void store_at(const Image *image, int index, int y, float value) {
    if (image->format.depth == REAL_DEPTH)
        image_row32(image, y)[index] = value;
    else
        image_row16(image, y)[index] = (uint16_t)clamp_float(value + 0.5F, 0, UINT16_MAX);
}

static uint8_t *bad_at(const Damage *damage, int x, int y) {
    return &damage->bad[(ptrdiff_t)y * damage->image->format.width + x];
}

static int word(const Opcode *opcode, size_t index) {
    return (int)fmin(get_number(opcode->parameters.data + WORD * index, TYPE_LONG, true), 1 << 30);
}

/* Its parameters are the value, and the pattern's phase. */
static bool mark_value(const Damage *damage, const Opcode *opcode) {
    if (opcode->parameters.size < WORD)
        return false;
    const float value = (float)word(opcode, 0);
    for (int y = 0; y < damage->image->format.height; y++)
        for (int x = 0; x < damage->image->format.width; x++)
            *bad_at(damage, x, y) |= stored_at(damage->image, x, y) == value;
    return true;
}

/* False once the areas add up to more than the picture, as no true list's do. */
static bool mark_area(Damage *damage, Rect area) {
    const Format *format = &damage->image->format;
    area = rect_intersect(area, format_rect(format));
    for (int y = area.y; area.width > 0 && y < area.y + area.height; y++) {
        memset(bad_at(damage, area.x, y), 1, (size_t)area.width);
        damage->marked += area.width;
    }
    return damage->marked <= (double)format->width * format->height;
}

/* The phase and two counts; then points as row and column; then areas as top, left, bottom and right. */
static bool mark_list(Damage *damage, const Opcode *opcode) {
    const size_t words = opcode->parameters.size / WORD;
    if (words < 3)
        return false;
    const size_t areas = 3 + 2 * (size_t)word(opcode, 1), end = areas + 4 * (size_t)word(opcode, 2);
    bool sound = end <= words;
    for (size_t at = 3; sound && at < areas; at += 2)
        sound = mark_area(damage, (Rect){word(opcode, at + 1), word(opcode, at), 1, 1});
    for (size_t at = areas; sound && at < end; at += 4) {
        const int top = word(opcode, at), left = word(opcode, at + 1);
        sound = mark_area(damage, (Rect){left, top, word(opcode, at + 3) - left, word(opcode, at + 2) - top});
    }
    return sound;
}

/* The distance in steps to the nearest good photosite of the same colour, or 0 if there is none. */
static int nearest_good(float *value, const Damage *damage, Position site, Position step) {
    const Format *format = &damage->image->format;
    for (int distance = 1; distance <= MOST_REACH; distance++) {
        const int x = site.x + distance * step.x, y = site.y + distance * step.y;
        if (x < 0 || y < 0 || x >= format->width || y >= format->height)
            break;
        if (!*bad_at(damage, x, y) &&
            format_colour_at(format, x, y) == format_colour_at(format, site.x, site.y)) {
            *value = stored_at(damage->image, x, y);
            return distance;
        }
    }
    return 0;
}

/* Interpolates along four lines. A line's error grows with the square of its span, and with the difference of
 * its ends, which is large across an edge. */
static void mend_site(const Damage *damage, Position site) {
    static const Position LINES[] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    static const float USUAL_DIFFERENCE = 0.02F; /* as a share of the level: noise, not an edge */
    static const float LONE_END_WEIGHT = 1e-9F;  /* counts only where no line has both ends */
    float sum = 0, total = 0;
    for (const Position *line = LINES; line < LINES + COUNT_OF(LINES); line++) {
        float ahead = 0, behind = 0;
        const float to_ahead = (float)nearest_good(&ahead, damage, site, *line),
                    to_behind = (float)nearest_good(&behind, damage, site, (Position){-line->x, -line->y});
        float weight = to_ahead + to_behind > 0 ? LONE_END_WEIGHT : 0, value = ahead + behind;
        if (to_ahead > 0 && to_behind > 0) {
            const float span = to_ahead * to_behind * (float)(line->x * line->x + line->y * line->y);
            const float difference = fabsf(ahead - behind) / (fabsf(ahead) + fabsf(behind) + (float)TINY);
            weight = 1 / (square(span) * (USUAL_DIFFERENCE + difference));
            value = (ahead * to_behind + behind * to_ahead) / (to_ahead + to_behind);
        }
        sum += weight * value;
        total += weight;
    }
    if (total > 0)
        store_at(damage->image, site.x, site.y, sum / total);
}

static void mend_marked(Damage *damage) {
    for (int y = 0; damage->bad && y < damage->image->format.height; y++)
        for (int x = 0; x < damage->image->format.width; x++)
            if (*bad_at(damage, x, y))
                mend_site(damage, (Position){x, y});
    damage->bad = NULL;
}

static Status correct(const Image *stored, const Opcode *opcode, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &stored->format;
    const int count = format->width * format_pixel_samples(format);
    Corrections corrections = {0};
    corrections_add(&corrections, &(Opcodes){(Opcode *)opcode, 1, false}, format, format, &arena);
    float *row = NEW(&arena, float, count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int y = opcode->area.start[DOWN]; y < min_int(opcode->area.end[DOWN], format->height);
         y += opcode->area.pitch[DOWN]) {
        for (int i = 0; i < count; i++)
            row[i] = stored_at(stored, i, y);
        corrections_apply(&corrections, row, y, format, format->white);
        for (int i = 0; i < count; i++)
            store_at(stored, i, y, row[i]);
    }
    return OK;
}

/* Photosites that successive opcodes name are mended together, so that none is mended from a bad one. */
Status dng_repair(const Image *stored, const Opcodes *opcodes, Reading *reading, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &stored->format;
    Damage damage = {.image = stored};
    if (opcodes->damaged)
        format_text(reading->remark, REMARK_SIZE, "its first list of opcodes is damaged, and is skipped");
    for (int i = 0; i < opcodes->count; i++) {
        const Opcode *opcode = &opcodes->items[i];
        const bool marks =
            (opcode->id == OPCODE_BAD_VALUE || opcode->id == OPCODE_BAD_LIST) && format->layout != LAYOUT_RGB;
        if (marks && !damage.bad) {
            arena_rewind(&arena, 0);
            damage.bad = arena_zeroed(&arena, (size_t)format->height, (size_t)format->width);
            if (!damage.bad)
                return FAIL_MEMORY(error);
        }
        if (marks &&
            !(opcode->id == OPCODE_BAD_VALUE ? mark_value(&damage, opcode) : mark_list(&damage, opcode)))
            return FAIL(error, "damaged raw: its list of bad photosites makes no sense");
        if (correction_possible(opcode)) {
            mend_marked(&damage);
            TRY(correct(stored, opcode, error));
        } else if (!marks) {
            format_text(reading->remark, REMARK_SIZE, "its opcode %s, in the first list, is skipped",
                        opcode_name(opcode));
        }
    }
    mend_marked(&damage);
    return OK;
}
