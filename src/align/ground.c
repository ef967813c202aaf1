#include "ground.h"

#include "spot.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum {
    AROUND = 2,
    LEAST_TOGETHER = 6, /* blocks within AROUND: a skyline has as many, and a speck on the sensor has not */
    STARS_HIDDEN = 2,   /* and this many for each that follows the sky, since the ground hides the stars */
    FAR = 1 << 20,
};

enum { UNKNOWN, SKY, GROUND, COUNTED_GROUND };

/* Logarithms of cost ratios. Noise alone scatters them by about 0.1 at a block. */
static const float CLEAR_LEAD = 0.35F, SHARED_LEAD = 0.15F;

static float lead_at(const LevelPair *sky, const LevelPair *ground, Position centre, float floor) {
    const int x = clamp_int(centre.x - BLOCK / 2, 0, sky->reference.width - BLOCK),
              y = clamp_int(centre.y - BLOCK / 2, 0, sky->reference.height - BLOCK);
    const Spot as_sky = spot_compare(sky, x, y, (Shift){0, 0}, BLOCK_SLACK),
               as_ground = spot_compare(ground, x, y, (Shift){0, 0}, BLOCK_SLACK);
    return as_sky.valid && as_ground.valid ? logf((as_sky.cost + floor) / (as_ground.cost + floor)) : 0;
}

/* For each block, by how much the ground's motion fits better than the sky's. */
static void compare_motions(Plane leads, const LevelPair *sky, const LevelPair *ground, float floor) {
    for (int row = 0; row < leads.height; row++)
        for (int column = 0; column < leads.width; column++)
            *plane_at(leads, column, row) =
                lead_at(sky, ground, (Position){column * BLOCK + BLOCK / 2, row * BLOCK + BLOCK / 2}, floor);
}

/* How many blocks of the ground touch this one, through one another. Each is marked in `sides` as counted. */
static int count_joined(Plane sides, Position first, Position *stack) {
    int count = 0, depth = 0;
    stack[depth++] = first;
    *plane_at(sides, first.x, first.y) = COUNTED_GROUND;
    for (; depth > 0; count++) {
        const Position at = stack[--depth];
        const Rect around = rect_intersect(rect_grow((Rect){at.x, at.y, 1, 1}, 1), plane_rect(sides));
        for (int i = 0; i < around.width * around.height; i++) {
            const Position next = {around.x + i % around.width, around.y + i / around.width};
            if (*plane_at(sides, next.x, next.y) == GROUND) {
                *plane_at(sides, next.x, next.y) = COUNTED_GROUND;
                stack[depth++] = next;
            }
        }
    }
    return count;
}

static int side_of(Plane leads, Position at) {
    const Rect around = rect_intersect(rect_grow((Rect){at.x, at.y, 1, 1}, AROUND), plane_rect(leads));
    int for_ground = 0, for_sky = 0;
    for (int i = 0; i < around.width * around.height; i++) {
        const float lead = *plane_at(leads, around.x + i % around.width, around.y + i / around.width);
        for_ground += lead > CLEAR_LEAD;
        for_sky += lead < -CLEAR_LEAD;
    }
    const float own = *plane_at(leads, at.x, at.y);
    if (own > SHARED_LEAD && for_ground >= LEAST_TOGETHER && for_ground > STARS_HIDDEN * for_sky)
        return GROUND;
    return own < -CLEAR_LEAD ? SKY : UNKNOWN;
}

/* Turns zeros and FARs into the number of steps to the nearest zero. */
static void spread_distances(Plane distances) {
    const int count = distances.width * distances.height;
    for (int step = 1; step >= -1; step -= 2) {
        for (int i = step > 0 ? 0 : count - 1; i >= 0 && i < count; i += step) {
            const int x = i % distances.width, y = i / distances.width;
            const float beside = *plane_at(distances, clamp_int(x - step, 0, distances.width - 1), y);
            const float above = *plane_at(distances, x, clamp_int(y - step, 0, distances.height - 1));
            *plane_at(distances, x, y) = min_float(*plane_at(distances, x, y), min_float(beside, above) + 1);
        }
    }
}

static bool lets_stars_through(const Stars *stars, Plane to_ground, int spacing) {
    static const float AMID = 2; /* blocks; a star's own block follows the sky */
    int through = 0;
    for (const Star *star = stars->list; star < stars->list + stars->count; star++)
        through += plane_sample(to_ground, (float)star->at.x / (float)spacing,
                                (float)star->at.y / (float)spacing) <= AMID;
    return 2 * through > stars->count;
}

/* The sky's place in the frame, as a shift before the ground's homography. */
static Shift sky_shift(const Motion *sky, const Homography *from_ground, int index, Point centre) {
    const Shift local = sky->flow.shifts ? sky->flow.shifts[index] : (Shift){0, 0};
    const Point there = homography_apply(&sky->homography, (Point){centre.x + local.x, centre.y + local.y});
    const Point back = homography_apply(from_ground, there);
    return (Shift){(float)(back.x - centre.x), (float)(back.y - centre.y)};
}

/* Blocks that tell nothing go with the nearest that do. */
static Status join_motions(Motion *motion, const Homography *ground, Plane to_ground, Plane to_sky,
                           int spacing, Arena *keep) {
    const int columns = to_sky.width, rows = to_sky.height;
    Shift *shifts = motion->flow.shifts ? motion->flow.shifts : NEW(keep, Shift, columns * rows);
    if (!shifts)
        return FAILED;
    const Homography from_ground = homography_invert(ground);
    for (int i = 0; i < columns * rows; i++) {
        const int x = i % columns, y = i / columns;
        const Point centre = {(x + 0.5) * spacing - 0.5, (y + 0.5) * spacing - 0.5};
        const bool is_sky = *plane_at(to_sky, x, y) <= *plane_at(to_ground, x, y);
        shifts[i] = is_sky ? sky_shift(motion, &from_ground, i, centre) : (Shift){0, 0};
    }
    *motion = (Motion){*ground, {shifts, columns, rows, spacing}};
    return OK;
}

Status ground_separate(Motion *motion, bool *found, const Homography *ground, const Stars *in_view,
                       const Pyramid *reference, const Pyramid *frame, Arena *keep, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    *found = false;
    const Plane base = reference->levels[0];
    if (min_int(base.width, base.height) < BLOCK)
        return OK;
    const int columns = divide_up(base.width, BLOCK), rows = divide_up(base.height, BLOCK);
    const Plane leads = plane_new(scratch, columns, rows), to_ground = plane_new(scratch, columns, rows),
                to_sky = plane_new(scratch, columns, rows);
    const Plane sides = plane_new(scratch, columns, rows);
    Position *stack = NEW(scratch, Position, columns * rows);
    if (scratch->failed)
        return FAILED;
    const LevelPair as_sky = level_pair(reference, frame, 0, &motion->homography),
                    as_ground = level_pair(reference, frame, 0, ground);
    /* A pattern on the sensor also stands still, but it is no stronger than the plainest blocks. */
    compare_motions(leads, &as_sky, &as_ground,
                    COST_PER_NOISE * (reference->noise + frame->noise) + reference->rounding);
    for (int i = 0; i < columns * rows; i++)
        *plane_at(sides, i % columns, i / columns) =
            (float)side_of(leads, (Position){i % columns, i / columns});
    int largest = 0;
    for (int i = 0; i < columns * rows; i++) {
        const Position at = {i % columns, i / columns};
        if (*plane_at(sides, at.x, at.y) == GROUND)
            largest = max_int(largest, count_joined(sides, at, stack));
        *plane_at(to_ground, at.x, at.y) = *plane_at(sides, at.x, at.y) == COUNTED_GROUND ? 0 : FAR;
        *plane_at(to_sky, at.x, at.y) = *plane_at(sides, at.x, at.y) == SKY ? 0 : FAR;
    }
    *found = largest >= max_int(columns, LEAST_TOGETHER); /* as much as a skyline across the picture */
    if (!*found)
        return OK;
    spread_distances(to_ground);
    spread_distances(to_sky);
    const int spacing = BLOCK * pyramid_scale(reference, 0);
    *found = !in_view || !lets_stars_through(in_view, to_ground, spacing);
    return *found ? join_motions(motion, ground, to_ground, to_sky, spacing, keep) : OK;
}
