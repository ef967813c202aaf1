#include "stars.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum {
    RING = 5, /* samples from a star to the sky that it is measured against */
    CORE = 3, /* and to the edge of the light that gives its place */
    LEAST_STARS = 5,
    MOST_PEAKS = 4 * MOST_STARS,
    GLOW_LEVEL = 3, /* stars have vanished on this level, and clouds have not */
};

static const Position RING_PLACES[] = {{5, 0},  {5, 2},  {4, 4},  {2, 5},   {0, 5},   {-2, 5},
                                       {-4, 4}, {-5, 2}, {-5, 0}, {-5, -2}, {-4, -4}, {-2, -5},
                                       {0, -5}, {2, -5}, {4, -4}, {5, -2}};

static const float CLEAR_DEVIATIONS = 5;   /* noise does not reach this above the sky in a whole picture */
static const float RING_DEVIATIONS = 4;    /* the range of a ring's noise */
static const float MOST_RING_RANGE = 0.2F; /* of a star's height, beyond that noise */
static const float LEAST_HEIGHT = 1e-4F;   /* where there is no noise */
static const float STARRY_SHARE = 0.3F;    /* of the highest peaks; the others may be a foreground's */
static const float EVEN_SKY = 0.25F;

typedef struct {
    float depth; /* the height, negated so that sorting puts the highest first */
    Position at;
} Peak;

/* The highest peaks so far. */
typedef struct {
    Peak *list;
    int count;
    float least_height;
} Peaks;

static void keep_highest(Peaks *peaks, int most) {
    sort_by_leading_float(peaks->list, peaks->count, sizeof *peaks->list);
    if (peaks->count > most) {
        peaks->count = most;
        peaks->least_height = -peaks->list[most - 1].depth;
    }
}

/* Of equal samples, as on a blown star, the first counts. */
static bool is_highest_around(Plane level, Position at) {
    const float value = *plane_at(level, at.x, at.y);
    for (int y = -CORE; y <= CORE; y++) {
        for (int x = -CORE; x <= CORE; x++) {
            const float other = *plane_at(level, at.x + x, at.y + y);
            if (other > value || (other == value && (y < 0 || (y == 0 && x < 0))))
                return false;
        }
    }
    return true;
}

static void find_peaks(Peaks *peaks, Plane level, float *heights) {
    for (int y = RING; y < level.height - RING; y++) {
        const float *row = plane_row(level, y), *above = plane_row(level, y - RING),
                    *below = plane_row(level, y + RING);
        for (int x = RING; x < level.width - RING; x++)
            heights[x] =
                row[x] - max_float(max_float(row[x - RING], row[x + RING]), max_float(above[x], below[x]));
        for (int x = RING; x < level.width - RING; x++) {
            if (heights[x] <= peaks->least_height || !is_highest_around(level, (Position){x, y}))
                continue;
            peaks->list[peaks->count++] = (Peak){-heights[x], {x, y}};
            if (peaks->count == MOST_PEAKS)
                keep_highest(peaks, MOST_STARS);
        }
    }
    keep_highest(peaks, MOST_STARS);
}

/* The centre of the light above `floor`. */
static Point centre_of_light(Plane level, Position at, float floor) {
    double sum = 0, across = 0, down = 0;
    for (int y = -CORE - 1; y <= CORE + 1; y++) {
        for (int x = -CORE - 1; x <= CORE + 1; x++) {
            const double light = max_float(*plane_at(level, at.x + x, at.y + y) - floor, 0);
            sum += light, across += light * x, down += light * y;
        }
    }
    return (Point){at.x + across / sum, at.y + down / sum};
}

/* False unless the sky is plain all around the peak. */
static bool measure_star(Star *star, Plane level, Position at, float deviation) {
    static const float WINGS = 0.25F; /* of the height: below this there is more noise than star */
    float low = INFINITY, high = -INFINITY, sum = 0;
    for (int i = 0; i < COUNT_OF(RING_PLACES); i++) {
        const float value = *plane_at(level, at.x + RING_PLACES[i].x, at.y + RING_PLACES[i].y);
        low = min_float(low, value), high = max_float(high, value), sum += value;
    }
    const float sky = sum / (float)COUNT_OF(RING_PLACES), height = *plane_at(level, at.x, at.y) - sky;
    if (height <= LEAST_HEIGHT || high - low > MOST_RING_RANGE * height + RING_DEVIATIONS * deviation)
        return false;
    *star = (Star){height, centre_of_light(level, at, sky + WINGS * height)};
    return true;
}

Status stars_find(Stars *stars, const Pyramid *pyramid, Arena *arena) {
    const Plane base = pyramid->levels[0];
    *stars = (Stars){.list = NEW(arena, Star, MOST_STARS)};
    REWIND_AT_EXIT(arena);
    const float deviation = gradients_deviation(pyramid->noise);
    Peaks peaks = {NEW(arena, Peak, MOST_PEAKS), 0, CLEAR_DEVIATIONS * deviation + LEAST_HEIGHT};
    float *heights = NEW(arena, float, base.width);
    if (arena->failed)
        return FAILED;
    find_peaks(&peaks, base, heights);
    const double scale = pyramid_scale(pyramid, 0);
    for (int i = 0; i < peaks.count; i++) {
        Star star;
        if (measure_star(&star, base, peaks.list[i].at, deviation))
            stars->list[stars->count++] =
                (Star){star.height, {(star.at.x + 0.5) * scale - 0.5, (star.at.y + 0.5) * scale - 0.5}};
    }
    stars->starry = stars->count >= LEAST_STARS && (float)stars->count >= STARRY_SHARE * (float)peaks.count;
    return OK;
}

Status stars_level_sky(Pyramid *pyramid, float gain, Arena *scratch) {
    /* Each level is enlarged into the one below, which is made anew afterwards. */
    if (pyramid->count < 2)
        return OK;
    for (int level = min_int(GLOW_LEVEL, pyramid->count - 1); level > 1; level--) {
        TRY(filter_enlarge(pyramid->levels[level - 1], pyramid->levels[level], 1, 1, ENLARGE_CUBIC, scratch));
        plane_mirror_margin(pyramid->levels[level - 1], PYRAMID_MARGIN);
    }
    REWIND_AT_EXIT(scratch);
    const Plane base = pyramid->levels[0], glow = plane_new(scratch, base.width, 2 * BLOCK);
    if (!glow.data)
        return FAILED;
    for (int top = 0; top < base.height; top += glow.height) {
        const Plane half =
            plane_view(pyramid->levels[1], (Rect){0, top / 2, pyramid->levels[1].width, BLOCK});
        const int rows = min_int(glow.height, base.height - top);
        TRY(filter_enlarge(plane_view(glow, (Rect){0, 0, base.width, rows}), half, 1, 1, ENLARGE_CUBIC,
                           scratch));
        for (int y = 0; y < rows; y++)
            for (int x = 0; x < base.width; x++)
                *plane_at(base, x, top + y) =
                    EVEN_SKY + gain * (*plane_at(base, x, top + y) - *plane_at(glow, x, y));
    }
    return pyramid_refresh(pyramid, scratch);
}
