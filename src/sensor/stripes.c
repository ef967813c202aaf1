/* Ribbons are laid across the lines, and each gives its opinion of every line from all witnesses. Noise and
 * the scene differ between ribbons; what they share is the sensor's. */
#include "stripes.h"

#include "consensus.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum {
    RIBBONS = 8,
    RIBBON_WIDTH = 64,
    ASKED = 8,
    OCTAVES = 7,
    ROUNDS =
        3, /* the partners have broad stripes too, which hide part of a frame's own until they are removed */
};

static const float OCTAVE_FREQUENCY = 0.3F; /* cycles a line, in the middle of the finest */
static const float LEAST_REACH = 1;         /* pixels: with less, lines of the scene keep their place too */
static const float LEAST_VISIBLE = 0.1F;    /* making up for less would magnify every fault of the model */
static const float MOVER_SIZES =
    4.5F; /* typical differences, or three deviations: more is cut off as a mover's */
static const float MOST_GAIN = 0.1F; /* and this share of the level more */
static const float DARKEST = 0.002F; /* added to a level, so that it may divide */
static const float CAUTION = 2;    /* an octave counts only where its power is this many times its error's */
static const float MOST_SIZES = 6; /* typical sizes: a lone strong line is an edge that keeps its place */

typedef struct {
    Witnesses witnesses;
    Direction direction;
    int ribbons;
    float reach; /* of the witnesses across the lines */
    /* Means of seen less expected, and of expected: a row for each ribbon, a column for each line. */
    Plane differences[MOST_PLANES], levels[MOST_PLANES];
    bool gains; /* brightness has stripes of gain rather than of offset */
} Poll;

static Rect ribbon_rect(const Poll *poll, int ribbon) {
    const Format *format = &poll->witnesses.burst->format;
    const bool rows = poll->direction == ALONG_ROWS;
    const int middle = (2 * ribbon + 1) * (rows ? format->width : format->height) / (2 * poll->ribbons);
    const int start = (middle - RIBBON_WIDTH / 2) / 2 * 2;
    return rows ? (Rect){start, 0, RIBBON_WIDTH, round_up(format->height, WARP_UNIT)}
                : (Rect){0, start, round_up(format->width, WARP_UNIT), RIBBON_WIDTH};
}

static Plane opinion_row(Plane opinions, int row) {
    return plane_view(opinions, (Rect){0, row, opinions.width, 1});
}

static void add_means(const Poll *poll, int plane, int ribbon, Plane differences, Plane expected) {
    const bool rows = poll->direction == ALONG_ROWS;
    const float least_limit = MOVER_SIZES * plane_typical_size(differences);
    const int samples = rows ? differences.width : differences.height;
    const float share = 1 / (float)(samples * poll->witnesses.count);
    for (int line = 0; line < poll->levels[plane].width; line++) {
        float difference = 0, level = 0;
        for (int i = 0; i < samples; i++) {
            const int x = rows ? i : line, y = rows ? line : i;
            const float limit = least_limit + MOST_GAIN * fabsf(*plane_at(expected, x, y));
            difference += clamp_float(*plane_at(differences, x, y), -limit, limit);
            level += *plane_at(expected, x, y);
        }
        *plane_at(poll->differences[plane], line, ribbon) += share * difference;
        *plane_at(poll->levels[plane], line, ribbon) += share * max_float(level, 0);
    }
}

/* Any distance will do: if every frame is a partner as often as it has one, slopes across the lines cancel.
 */
static Parting across_lines(Direction direction) {
    return (Parting){0, direction == ALONG_ROWS, direction == ALONG_COLUMNS};
}

static Status ask(const void *context, int ribbon, Arena *scratch, Error *error) {
    const Poll *poll = context;
    const Witnesses *witnesses = &poll->witnesses;
    for (int p = 0; p < marks_planes(&witnesses->burst->format); p++) {
        plane_fill(opinion_row(poll->differences[p], ribbon), 0);
        plane_fill(opinion_row(poll->levels[p], ribbon), DARKEST);
    }
    for (int i = 0; i < witnesses->count; i++) {
        REWIND_AT_EXIT(scratch);
        Sighting sighting;
        TRY(witnesses_sight(&sighting, witnesses, witnesses->frames[i], ribbon_rect(poll, ribbon),
                            across_lines(poll->direction), scratch, error));
        for (int p = 0; p < sighting.expected.count; p++) {
            plane_add(sighting.seen.at[p], sighting.expected.at[p], -1);
            add_means(poll, p, ribbon, sighting.seen.at[p], sighting.expected.at[p]);
        }
    }
    return OK;
}

/* Leaves the finest octave of each row in `fine`, and the rest in `opinions`. */
static void split_octave(Plane fine, Plane opinions, int step) {
    for (int y = 0; y < opinions.height; y++) {
        float *coarse = plane_row(opinions, y), *detail = plane_row(fine, y);
        for (int x = 0; x < opinions.width; x++)
            detail[x] = coarse[x] / 2 -
                        (coarse[max_int(x - step, 0)] + coarse[min_int(x + step, opinions.width - 1)]) / 4;
    }
    plane_add(opinions, fine, -1);
}

/* Of a wave of f cycles a line, frames whose distances are normal with deviation d
 * show 1 - exp(-(2 pi f d)^2 / 2) of it: broad stripes are nearly the same in the partners. */
static float visible_share(int octave, float reach) {
    const float frequency = OCTAVE_FREQUENCY / (float)(1 << octave);
    return 1 - expf(-square(2 * (float)M_PI * frequency * reach) / 2);
}

/* Adds the octave's consensus to `total` by Wiener's gain, 1 - error^2 / power. */
static void add_octave(Plane total, Plane octave, float visible) {
    Plane ribbons[RIBBONS] = {0};
    for (int i = 0; i < octave.height; i++)
        ribbons[i] = opinion_row(octave, i);
    const Consensus agreed = consensus_in_place(ribbons, octave.height);
    const float size = plane_typical_size(agreed.value);
    const float doubt = square(plane_mean(agreed.error) * SIZE_PER_DEVIATION / (size + (float)TINY));
    const float gain = (1 - CAUTION * doubt) / max_float(visible, LEAST_VISIBLE);
    for (int x = 0; gain > 0 && x < total.width; x++)
        total.data[x] += gain * clamp_float(agreed.value.data[x], -MOST_SIZES * size, MOST_SIZES * size);
}

/* Sets `total` to what the ribbons' opinions, which are spoilt, surely share. `reach` is in lines. */
static Status shared_part(Plane *total, Plane opinions, float reach, Arena *scratch) {
    *total = plane_zeroed(scratch, opinions.width, 1);
    const Plane fine = plane_new(scratch, opinions.width, opinions.height);
    if (scratch->failed)
        return FAILED;
    for (int octave = 0; octave < OCTAVES; octave++) {
        split_octave(fine, opinions, 1 << octave);
        add_octave(*total, fine, visible_share(octave, reach));
    }
    return OK;
}

/* Over a line's n ribbons, with differences d and levels e, the best offset takes sum(d)^2 / n from the sum
 * of d^2, and the best gain sum(d e)^2 / sum(e^2). */
static bool gains_explain_more(Plane differences, Plane levels) {
    static const float CLEARLY =
        1.05F; /* where the scene is even, both do as well, and offsets are commoner */
    double by_offsets = 0, by_gains = 0;
    for (int line = 0; line < levels.width; line++) {
        float sum = 0, products = 0, squares = 0;
        for (int ribbon = 0; ribbon < levels.height; ribbon++) {
            const float difference = *plane_at(differences, line, ribbon),
                        level = *plane_at(levels, line, ribbon);
            sum += difference;
            products += difference * level;
            squares += square(level);
        }
        by_offsets += square(sum) / (float)levels.height;
        by_gains += square(products) / squares;
    }
    return by_gains > CLEARLY * by_offsets;
}

static Status update(Stripes *stripes, const Poll *poll, int plane, Arena *keep) {
    SCOPED_ARENA(scratch);
    const Plane opinions = poll->differences[plane];
    const bool gains = plane == 0 && poll->gains;
    if (gains)
        plane_divide(opinions, opinions, poll->levels[0]);
    Plane shared;
    TRY(shared_part(&shared, opinions, poll->reach * (float)opinions.width / (float)poll->levels[0].width,
                    &scratch));
    if (plane_typical_size(shared) == 0)
        return OK;
    if (!stripes->offsets)
        *stripes = (Stripes){NEW_ZEROED(keep, float, shared.width), NEW_ZEROED(keep, float, shared.width)};
    if (keep->failed)
        return FAILED;
    plane_add((Plane){gains ? stripes->slopes : stripes->offsets, shared.width, 1, 0}, shared, 1);
    return OK;
}

Status stripes_measure(Burst *burst, const Witnesses *witnesses, Direction direction, const Workers *workers,
                       Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &burst->format;
    const bool rows = direction == ALONG_ROWS;
    Poll poll = {.witnesses = witnesses_first(witnesses, ASKED),
                 .direction = direction,
                 .ribbons = min_int(RIBBONS, (rows ? format->width : format->height) / RIBBON_WIDTH)};
    poll.reach = witnesses_reach(&poll.witnesses, across_lines(direction));
    if (poll.ribbons < FEWEST_WITNESSES || poll.reach < LEAST_REACH)
        return OK;
    for (int p = 0; p < marks_planes(format); p++) {
        const Rect size = format_plane_rect(format, p, format_rect(format));
        poll.differences[p] = plane_new(&arena, rows ? size.height : size.width, poll.ribbons);
        poll.levels[p] = plane_new(&arena, poll.differences[p].width, poll.ribbons);
    }
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int round = 0; round < ROUNDS && (!round || marks_have_stripes(&burst->marks, direction)); round++) {
        TRY(parallel_for(workers, poll.ribbons, ask, &poll, error));
        if (!round)
            poll.gains = gains_explain_more(poll.differences[0], poll.levels[0]);
        for (int p = 0; p < marks_planes(format); p++)
            if (update(&burst->marks.stripes[direction][p], &poll, p, &burst->memory) != OK)
                return FAIL_MEMORY(error);
    }
    return OK;
}
