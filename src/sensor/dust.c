/* A speck starts where the witnesses agree that the sensor is darker than the scene. A shadow that is wider
 * than the shake is partly in that scene too, so it is measured again and again, each time without what is
 * known. */
#include "dust.h"

#include "thumbnails.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum {
    GLANCED = 4, /* witnesses; the others are asked only if these see a shadow */
    ROUNDS = 10,
    MOST_SPECKS = 1024,
    LEAST_SIDE = 48,    /* of a picture, in pixels */
    LEAST_SEED = 3,     /* samples */
    PENUMBRA = 3,       /* samples, at least, around a seed */
    NEIGHBOURHOOD = 16, /* samples around a speck */
    WIDEST_PART = 4,    /* a seed spans no more than this part of the picture's shorter side */
};

static const float SIGNIFICANT = 4;   /* standard errors */
static const float MOMENTUM = 0.5F;   /* of the last step, repeated: wide shadows deepen slowly without it */
static const float LEAST_MOVE = 1.5F; /* samples */

/* Shares of the light that a shadow takes. Less is not seen; more is a silhouette, for dust is out of focus.
 */
static const float FAINTEST = 0.02F, DEEPEST = 0.75F;
static const float SRGB_POWER = 2.4F;

/* Where the camera follows a thing, or the ground stands under a turning sky, bright places keep still as
 * well as dark ones. So a speck is refused if more than this share of the samples around it do, or if it has
 * a bright part of this share of its depth. */
static const float MOST_STILL = 0.01F, MOST_BRIGHT = 0.35F;

typedef struct {
    Thumbnails thumbnails;
    Plane shadows;      /* logarithms of the gain, 0 outside the specks */
    Plane open;         /* 1 inside the specks */
    Plane value, error; /* the last remainder, smoothed */
    Plane padded;       /* work space */
    Consensus remainder;
    Rect specks[MOST_SPECKS];
    int speck_count;
    float faintest, deepest; /* in the thumbnails' logarithms */
} DustSearch;

static Status smooth(Plane out, Plane in, const Taps *taps, const DustSearch *search, Arena *scratch) {
    plane_copy(search->padded, in);
    plane_mirror_margin(search->padded, 1);
    return filter_smooth(out, search->padded, taps, scratch);
}

static Status compare(DustSearch *search, const Workers *workers, Arena *scratch, Error *error) {
    TRY(thumbnails_compare(&search->remainder, &search->thumbnails, search->shadows, workers, error));
    TRY(smooth(search->value, search->remainder.value, &TAPS_TENT, search, scratch));
    return smooth(search->error, search->remainder.error, &TAPS_BOX3, search, scratch);
}

static float least_significant(const DustSearch *search, int x, int y) {
    return max_float(SIGNIFICANT * *plane_at(search->error, x, y), search->faintest);
}

static bool is_seed(const DustSearch *search, int x, int y) {
    return *plane_at(search->value, x, y) < -least_significant(search, x, y);
}

/* Clears the seed that holds `start`. Returns its samples' number. `pending` has room for the whole plane's.
 */
static int take_seed(Rect *bounds, const DustSearch *search, Position start, Position *pending) {
    int taken = 0, count = 0;
    *bounds = (Rect){start.x, start.y, 1, 1};
    *plane_at(search->value, start.x, start.y) = 0;
    for (pending[count++] = start; taken < count; taken++) {
        const Rect here = {pending[taken].x, pending[taken].y, 1, 1};
        const Rect around = rect_intersect(rect_grow(here, 1), plane_rect(search->value));
        *bounds = rect_union(*bounds, here);
        for (int i = 0; i < around.width * around.height; i++) {
            const Position next = {around.x + i % around.width, around.y + i / around.width};
            if (is_seed(search, next.x, next.y)) {
                *plane_at(search->value, next.x, next.y) = 0;
                pending[count++] = next;
            }
        }
    }
    return count;
}

static Status find_specks(DustSearch *search, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Rect whole = plane_rect(search->value);
    Position *pending = NEW(scratch, Position, whole.width * whole.height);
    search->speck_count = 0;
    for (int y = 0; pending && y < whole.height; y++) {
        for (int x = 0; x < whole.width && search->speck_count < MOST_SPECKS; x++) {
            Rect seed;
            if (!is_seed(search, x, y) || take_seed(&seed, search, (Position){x, y}, pending) < LEAST_SEED ||
                WIDEST_PART * max_int(seed.width, seed.height) > min_int(whole.width, whole.height))
                continue;
            const int penumbra = max_int(PENUMBRA, (seed.width + seed.height) / 2);
            search->specks[search->speck_count++] = rect_intersect(rect_grow(seed, penumbra), whole);
        }
    }
    return pending ? OK : FAILED;
}

static void open_specks(const DustSearch *search) {
    plane_fill(search->open, 0);
    for (int i = 0; i < search->speck_count; i++)
        plane_fill(plane_view(search->open, search->specks[i]), 1);
}

static float still_share(const DustSearch *search, Rect speck) {
    const Rect around = rect_intersect(rect_grow(speck, NEIGHBOURHOOD), plane_rect(search->value));
    int still = 0;
    for (int y = around.y; y < around.y + around.height; y++)
        for (int x = around.x; x < around.x + around.width; x++)
            still += fabsf(*plane_at(search->value, x, y)) > least_significant(search, x, y);
    return (float)still / (float)(around.width * around.height);
}

static bool is_dust(const DustSearch *search, Plane smoothed, Rect speck) {
    float depth = 0, brightest = 0;
    for (int y = speck.y; y < speck.y + speck.height; y++) {
        for (int x = speck.x; x < speck.x + speck.width; x++) {
            depth = max_float(depth, -*plane_at(smoothed, x, y));
            brightest = max_float(brightest, *plane_at(smoothed, x, y));
        }
    }
    const float error = plane_mean(plane_view(search->error, speck));
    return depth > max_float(SIGNIFICANT * error, search->faintest) && depth < search->deepest &&
           brightest < MOST_BRIGHT * depth + error && still_share(search, speck) < MOST_STILL;
}

/* Keeps the specks that are dust, and of their shadows what rises out of the errors. */
static Status settle(DustSearch *search, Arena *scratch) {
    const Plane smoothed = search->remainder.value;
    TRY(smooth(smoothed, search->shadows, &TAPS_TENT, search, scratch));
    int kept = 0;
    for (int i = 0; i < search->speck_count; i++)
        if (is_dust(search, smoothed, search->specks[i]))
            search->specks[kept++] = search->specks[i];
    search->speck_count = kept;
    open_specks(search);
    for (int y = 0; y < smoothed.height; y++)
        for (int x = 0; x < smoothed.width; x++)
            *plane_at(search->shadows, x, y) *=
                *plane_at(search->open, x, y) *
                ramp(-*plane_at(smoothed, x, y), 0, 2 * *plane_at(search->error, x, y) + (float)TINY);
    return OK;
}

static Status make_shade(Burst *burst, const DustSearch *search) {
    const int cell = search->thumbnails.cell;
    const Tiling tiling = tiling_of(burst->format.width, burst->format.height, SHADE_TILE, SHADE_TILE);
    const Shade shade = {plane_new(&burst->memory, search->shadows.width, search->shadows.height), cell,
                         NEW_ZEROED(&burst->memory, uint8_t, tiling.count)};
    if (burst->memory.failed)
        return FAILED;
    for (int y = 0; y < shade.gains.height; y++)
        for (int x = 0; x < shade.gains.width; x++)
            *plane_at(shade.gains, x, y) = expf(-*plane_at(search->shadows, x, y));
    for (int i = 0; i < search->speck_count; i++) {
        const Rect cells = rect_grow(search->specks[i], 1);
        const Rect pixels =
            rect_intersect((Rect){cells.x * cell, cells.y * cell, cells.width * cell, cells.height * cell},
                           format_rect(&burst->format));
        for (int row = pixels.y / SHADE_TILE; row * SHADE_TILE < pixels.y + pixels.height; row++)
            for (int column = pixels.x / SHADE_TILE; column * SHADE_TILE < pixels.x + pixels.width; column++)
                shade.tiles[row * tiling.columns + column] = 1;
    }
    burst->marks.shade = shade;
    burst->marks.speck_count = search->speck_count;
    return OK;
}

static Status start_search(DustSearch *search, const Format *format, Arena *arena) {
    const int width = search->thumbnails.scene.width, height = search->thumbnails.scene.height;
    const float power = format->raw ? 1 : SRGB_POWER;
    search->faintest = -logf(1 - FAINTEST) / power;
    search->deepest = -logf(1 - DEEPEST) / power;
    search->shadows = plane_zeroed(arena, width, height);
    search->open = plane_new(arena, width, height);
    search->value = plane_new(arena, width, height);
    search->error = plane_new(arena, width, height);
    search->padded = plane_padded(arena, width, height, 1);
    return arena->failed ? FAILED : OK;
}

static Status deepen_shadows(DustSearch *search, const Workers *workers, Arena *arena, Error *error) {
    open_specks(search);
    const Plane step = plane_zeroed(arena, search->open.width, search->open.height);
    if (!step.data)
        return FAIL_MEMORY(error);
    for (int round = 0; round < ROUNDS; round++) {
        plane_scale(step, MOMENTUM);
        plane_multiply_add(step, search->remainder.value, search->open);
        plane_add(search->shadows, step, 1);
        TRY(compare(search, workers, arena, error));
    }
    return settle(search, arena);
}

Status dust_measure(Burst *burst, const Witnesses *witnesses, const Workers *workers, Error *error) {
    const Rect picture = format_rect(&burst->format);
    const Parting parting = {.distance = LEAST_MOVE * (float)thumbnail_cell(&burst->format)};
    if (min_int(picture.width, picture.height) < LEAST_SIDE ||
        witnesses_moved(witnesses, picture, parting) < FEWEST_WITNESSES)
        return OK;
    SCOPED_ARENA(arena);
    DustSearch search = {.thumbnails = {.witnesses = witnesses}};
    TRY(thumbnails_extend(&search.thumbnails, GLANCED, workers, &arena, error));
    TRY(start_search(&search, &burst->format, &arena));
    TRY(compare(&search, workers, &arena, error));
    TRY(find_specks(&search, &arena));
    if (!search.speck_count)
        return OK;
    TRY(thumbnails_extend(&search.thumbnails, MOST_WITNESSES, workers, &arena, error));
    TRY(compare(&search, workers, &arena, error));
    TRY(find_specks(&search, &arena));
    if (search.speck_count)
        TRY(deepen_shadows(&search, workers, &arena, error));
    return search.speck_count ? make_shade(burst, &search) : OK;
}
