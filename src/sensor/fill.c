/* A hole gets what other frames saw there, if they agree with this frame around it. Where they do not (a
 * mover) or cannot help (a tripod), it is bridged from its own edges. */
#include "fill.h"

#include "consensus.h"

#include "burstdn/base/numeric.h"

enum {
    BATCH = 256, /* blots that are worked out together, and then written */
    RIM = 3,     /* samples around a hole by which the frames are compared */
    MOST_HOLE_AREA = (BLOT_LENGTH + 2) * (2 * MOST_BLOT_REACH + 3),
};

/* The variance of the frames' difference over the rim's own: noise alone gives 4/3, and unrelated detail 2.
 */
static const float AGREEING = 1.5F, DISAGREEING = 2.2F;

typedef struct {
    Rect holes[MOST_PLANES]; /* in each plane's samples */
    float values[MOST_PLANES][MOST_HOLE_AREA];
} Patch;

typedef struct {
    const Witnesses *witnesses;
    int frame;
    const Blot *blots;
    Patch *patches;
} Filler;

/* One plane of a blot's window. Rectangles count from the window's origin. */
typedef struct {
    Plane seen, expected;
    Rect hole, picture;
    const Format *format;
    Position origin;
} Hole;

static bool holds(Rect rect, int x, int y) {
    return rect_contains(rect, (Rect){x, y, 1, 1});
}

/* Between the nearest sound samples of the same colour on each side, the nearer counting more. */
static float bridged(const Hole *hole, int x, int y, const Blot *blot) {
    static const Position STEPS[] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    const int colour = format_colour_at(hole->format, hole->origin.x + x, hole->origin.y + y);
    float sum = 0, total = 0;
    for (const Position *step = STEPS; step < STEPS + COUNT_OF(STEPS); step++) {
        if (blot->line && blot->upright == (step->x == 0))
            continue;
        for (int n = 1; holds(hole->picture, x + n * step->x, y + n * step->y); n++) {
            const Position at = {x + n * step->x, y + n * step->y};
            if (holds(hole->hole, at.x, at.y) ||
                format_colour_at(hole->format, hole->origin.x + at.x, hole->origin.y + at.y) != colour)
                continue;
            sum += *plane_at(hole->seen, at.x, at.y) / (float)n;
            total += 1 / (float)n;
            break;
        }
    }
    return total > 0 ? sum / total : *plane_at(hole->seen, x, y);
}

typedef struct {
    float offset; /* of this frame over the others */
    float trust;  /* in the others, from 0 to 1 */
} Agreement;

static Agreement compare_rim(const Hole *hole, const Blot *blot) {
    float own[BLOT_WINDOW * BLOT_WINDOW], differences[BLOT_WINDOW * BLOT_WINDOW];
    Rect rim = rect_intersect(rect_grow(hole->hole, RIM), hole->picture);
    if (blot->line && blot->upright)
        rim = (Rect){rim.x, hole->hole.y, rim.width, hole->hole.height};
    else if (blot->line)
        rim = (Rect){hole->hole.x, rim.y, hole->hole.width, rim.height};
    int count = 0;
    for (int y = rim.y; hole->expected.data && y < rim.y + rim.height; y++) {
        for (int x = rim.x; x < rim.x + rim.width; x++) {
            if (holds(hole->hole, x, y))
                continue;
            own[count] = *plane_at(hole->seen, x, y);
            differences[count] = own[count] - *plane_at(hole->expected, x, y);
            count++;
        }
    }
    if (!count)
        return (Agreement){0};
    const float mismatch = values_variance(differences, count) / values_variance(own, count);
    return (Agreement){median(differences, count), ramp(mismatch, DISAGREEING, AGREEING)};
}

static Rect moved_back(Rect rect, Rect origin) {
    return (Rect){rect.x - origin.x, rect.y - origin.y, rect.width, rect.height};
}

static void fill_plane(Patch *patch, int p, const Blot *blot, const Sighting *sighting,
                       const Format *format) {
    const bool coarse = p && (format->shift_x | format->shift_y);
    const Rect window = format_plane_rect(format, p, blot_window(blot));
    const Rect picture = rect_intersect(format_plane_rect(format, p, format_rect(format)), window);
    patch->holes[p] =
        rect_intersect(format_plane_rect(format, p, blot_area(blot, blot->reach + coarse)), picture);
    const Hole hole = {.seen = sighting->seen.at[p],
                       .expected = sighting->expected.at[p],
                       .hole = moved_back(patch->holes[p], window),
                       .picture = moved_back(picture, window),
                       .format = format,
                       .origin = {window.x, window.y}};
    assert(hole.hole.width * hole.hole.height <= MOST_HOLE_AREA);
    const Agreement agreement = compare_rim(&hole, blot);
    for (int i = 0; i < hole.hole.width * hole.hole.height; i++) {
        const int x = hole.hole.x + i % hole.hole.width, y = hole.hole.y + i / hole.hole.width;
        float value = bridged(&hole, x, y, blot);
        if (agreement.trust > 0)
            value += agreement.trust * (*plane_at(hole.expected, x, y) + agreement.offset - value);
        patch->values[p][i] = value;
    }
}

static Status make_patch(const void *context, int index, Arena *scratch, Error *error) {
    const Filler *filler = context;
    const Blot *blot = &filler->blots[index];
    /* Best are frames whose own holes are clear of this one; failing those, frames whose cores are. */
    const int clearances[] = {blot->reach + max_int(blot->reach, 3), blot->reach + 1};
    Sighting sighting = {0};
    for (int i = 0; i < COUNT_OF(clearances) && !sighting.expected.count; i++)
        TRY(witnesses_sight(&sighting, filler->witnesses, filler->frame, blot_window(blot),
                            blot_parting(blot, clearances[i]), scratch, error));
    for (int p = 0; p < sighting.seen.count; p++)
        fill_plane(&filler->patches[index], p, blot, &sighting, &filler->witnesses->burst->format);
    return OK;
}

static Status write_patch(FrameStore *store, const Patch *patch, const Burst *burst, int frame,
                          Error *error) {
    const Format *format = &burst->frames[frame].format;
    const ColourBasis basis = colour_basis(&burst->format);
    const int channels = format->layout == LAYOUT_RGB ? 3 : 1;
    for (int p = 0; p < format_stored_planes(format); p++) {
        const Rect hole = patch->holes[p];
        float colours[MOST_PLANES][MOST_HOLE_AREA] = {0};
        const float *rows[MOST_PLANES] = {patch->values[p]};
        for (int c = 0; channels > 1 && c < channels; c++) {
            for (int i = 0; i < hole.width * hole.height; i++)
                for (int k = 0; k < channels; k++)
                    colours[c][i] += basis.to_channels[c * 3 + k] * patch->values[k][i];
            rows[c] = colours[c];
        }
        uint16_t packed[MOST_PLANES * MOST_HOLE_AREA];
        samples_pack(packed, format->depth, rows, channels, hole.width * hole.height,
                     format->white - format->black, p ? JPEG_CHROMA_ZERO : format->black);
        const Samples samples = {(const uint8_t *)packed, (size_t)hole.width * format_pixel_bytes(format)};
        TRY(store_write(store, frame, p, hole, samples, error));
    }
    return OK;
}

Status fill_blots(FrameStore *store, const Witnesses *witnesses, const Blot *blots, int count,
                  const Workers *workers, Error *error) {
    if (!count)
        return OK;
    SCOPED_ARENA(arena);
    const Burst *burst = witnesses->burst;
    Patch *patches = NEW(&arena, Patch, BATCH);
    if (!patches)
        return FAIL_MEMORY(error);
    for (int frame = 0; frame < burst->count; frame++) {
        for (int first = 0; burst->frames[frame].used && first < count; first += BATCH) {
            const int size = min_int(BATCH, count - first);
            TRY(parallel_for(workers, size, make_patch, &(Filler){witnesses, frame, blots + first, patches},
                             error));
            for (int i = 0; i < size; i++)
                TRY(write_patch(store, &patches[i], burst, frame, error));
        }
    }
    return OK;
}
