#include "segments.h"

#include "slopes.h"

#include "burstdn/base/numeric.h"

enum { BORDER = 3, STRENGTH_CLASSES = 256, LEAST_REGION = 12, LEAST_EDGE_POINTS = 6 };

/* Gradients agree within 22.5 degrees, as one in eight would by chance. */
static const double AGREEING_COSINE = 0.9239, CHANCE = 0.125;
static const double LEAST_DENSITY = 0.6; /* a region that fills less of its rectangle is bent or forked */
static const double CUT_BACK = 0.75;     /* of its radius, what such a region keeps at each try */
static const double SAMPLES_PER_CHANCE = 2.5; /* smoothing makes neighbouring gradients alike */
static const float STRONGEST_SLOPE = 0.25F;

typedef struct {
    Slopes slopes;
    uint8_t *open; /* for each sample: it has a gradient, and no region has taken it */
    Position *region;
    int size;
    Point heading; /* the sum of the region's unit gradients */
    Point *edges;  /* room for one in each row or column */
    float *edge_strengths;
} Finder;

/* About a line along the region. */
typedef struct {
    Line line;
    double start, end, width;
} Box;

static uint8_t *open_at(const Finder *finder, Position place) {
    return &finder->open[(ptrdiff_t)place.y * finder->slopes.smoothed.width + place.x];
}

/* Marks the samples that have a gradient with its class, and lists them, the strong classes first. */
static Position *list_seeds(int *count, const Finder *finder, Arena *arena) {
    const Rect inner = rect_grow(plane_rect(finder->slopes.smoothed), -BORDER);
    int starts[STRENGTH_CLASSES] = {0};
    for (Position at = {0, inner.y}; at.y < inner.y + inner.height; at.y++) {
        for (at.x = inner.x; at.x < inner.x + inner.width; at.x++) {
            const float strength = (float)slope_strength(&finder->slopes, at);
            if (strength > finder->slopes.least) {
                *open_at(finder, at) =
                    (uint8_t)(1 + (STRENGTH_CLASSES - 2) * ramp(strength, 0, STRONGEST_SLOPE));
                starts[*open_at(finder, at)]++;
            }
        }
    }
    *count = 0;
    for (int rank = STRENGTH_CLASSES; rank-- > 0;) {
        *count += starts[rank];
        starts[rank] = *count - starts[rank];
    }
    Position *seeds = NEW(arena, Position, *count + 1);
    for (Position at = {0, inner.y}; seeds && at.y < inner.y + inner.height; at.y++)
        for (at.x = inner.x; at.x < inner.x + inner.width; at.x++)
            if (*open_at(finder, at))
                seeds[starts[*open_at(finder, at)]++] = at;
    return seeds;
}

static void take(Finder *finder, Position place, Point unit_slope) {
    *open_at(finder, place) = false;
    finder->region[finder->size++] = place;
    finder->heading = point_along(finder->heading, unit_slope, 1);
}

static void grow_region(Finder *finder, Position seed) {
    finder->size = 0;
    finder->heading = (Point){0, 0};
    take(finder, seed, point_unit(slope_at(&finder->slopes, seed)));
    for (int i = 0; i < finder->size; i++) {
        const Point heading = point_unit(finder->heading);
        for (int k = 0; k < 9; k++) {
            const Position next = {finder->region[i].x + k % 3 - 1, finder->region[i].y + k / 3 - 1};
            if (!*open_at(finder, next))
                continue;
            const Point slope = point_unit(slope_at(&finder->slopes, next));
            if (point_dot(slope, heading) > AGREEING_COSINE)
                take(finder, next, slope);
        }
    }
}

static Point point_of(Position place) {
    return (Point){place.x, place.y};
}

/* Along the region's longer axis of inertia. Its width is that of an even band with the same inertia, so that
 * a few stray samples do not count. */
static Box box_of(const Finder *finder) {
    Point mean = {0, 0};
    for (int i = 0; i < finder->size; i++)
        mean = point_along(mean, point_of(finder->region[i]), 1.0 / finder->size);
    Spread spread = {0};
    for (int i = 0; i < finder->size; i++)
        spread_add(&spread, point_minus(point_of(finder->region[i]), mean));
    const Point edgewise = {-finder->heading.y, finder->heading.x};
    Box box = {.line = {mean, spread_direction(spread, edgewise)}};
    double squares = 0;
    for (int i = 0; i < finder->size; i++) {
        const double along = line_along(box.line, point_of(finder->region[i]));
        const double aside = line_aside(box.line, point_of(finder->region[i]));
        box.start = fmin(box.start, along);
        box.end = fmax(box.end, along);
        squares += aside * aside;
    }
    box.width = fmax(sqrt(12 * squares / finder->size), 1);
    return box;
}

static double box_area(Box box) {
    return (box.end - box.start + 1) * box.width;
}

/* Gives back the samples far from the seed, for other regions to take. */
static void cut_back(Finder *finder) {
    const Point seed = point_of(finder->region[0]);
    double radius = 0;
    for (int i = 0; i < finder->size; i++)
        radius = fmax(radius, point_distance(point_of(finder->region[i]), seed));
    int kept = 0;
    for (int i = 0; i < finder->size; i++) {
        if (point_distance(point_of(finder->region[i]), seed) <= CUT_BACK * radius)
            finder->region[kept++] = finder->region[i];
        else
            *open_at(finder, finder->region[i]) = true;
    }
    finder->size = kept;
}

/* Chernoff's bound: a share q of n samples agree by chance with a probability under exp(-n D), D being the
 * divergence of q from CHANCE. A picture of N samples holds about N^2.5 rectangles, and noise should fill
 * none. */
static bool is_meaningful(const Finder *finder, Box box) {
    const double share = fmin(finder->size / box_area(box), 1 - TINY);
    const double divergence = share * log(share / CHANCE) + (1 - share) * log((1 - share) / (1 - CHANCE));
    const Plane picture = finder->slopes.smoothed;
    return box_area(box) / SAMPLES_PER_CHANCE * divergence >
           2.5 * log((double)picture.width * picture.height);
}

/* The strongest edge point in each row of a steep region, or in each column of a flat one. */
static Trace trace_edge(const Finder *finder, Box box) {
    const bool steep = fabs(box.line.direction.y) > fabs(box.line.direction.x);
    const int sign = (steep ? box.line.direction.y : box.line.direction.x) > 0 ? 1 : -1;
    int first = INT32_MAX, last = INT32_MIN;
    for (const Position *at = finder->region; at < finder->region + finder->size; at++) {
        first = min_int(first, sign * (steep ? at->y : at->x));
        last = max_int(last, sign * (steep ? at->y : at->x));
    }
    for (int slot = 0; slot <= last - first; slot++)
        finder->edge_strengths[slot] = 0;
    for (const Position *at = finder->region; at < finder->region + finder->size; at++) {
        const int slot = sign * (steep ? at->y : at->x) - first;
        const float strength = (float)slope_strength(&finder->slopes, *at);
        if (strength > finder->edge_strengths[slot] &&
            slopes_edge_point(&finder->edges[slot], &finder->slopes, *at, steep))
            finder->edge_strengths[slot] = strength;
    }
    Trace trace = {finder->edges, 0};
    for (int slot = 0; slot <= last - first; slot++)
        if (finder->edge_strengths[slot] > 0)
            trace.points[trace.count++] = finder->edges[slot];
    return trace;
}

/* It has no points if the seed's region is no segment. */
static Trace segment_at(Finder *finder, Position seed) {
    for (grow_region(finder, seed); finder->size >= LEAST_REGION; cut_back(finder)) {
        const Box box = box_of(finder);
        if (finder->size < LEAST_DENSITY * box_area(box))
            continue;
        const bool along_edge =
            fabs(point_cross(point_unit(finder->heading), box.line.direction)) > AGREEING_COSINE;
        return along_edge && is_meaningful(finder, box) ? trace_edge(finder, box) : (Trace){0};
    }
    return (Trace){0};
}

Status segments_find(Traces *segments, Plane grey, double least_length, Arena *keep) {
    SCOPED_ARENA(arena);
    const int side = max_int(grey.width, grey.height);
    Finder finder = {.open = NEW_ZEROED(&arena, uint8_t, grey.width * grey.height),
                     .edges = NEW(&arena, Point, side),
                     .edge_strengths = NEW(&arena, float, side)};
    *segments = (Traces){0};
    TRY(slopes_measure(&finder.slopes, grey, &arena));
    int seed_count;
    const Position *seeds = list_seeds(&seed_count, &finder, &arena);
    finder.region = NEW(&arena, Position, seed_count + 1);
    for (int i = 0; i < seed_count && !arena.failed; i++) {
        const Trace trace = *open_at(&finder, seeds[i]) ? segment_at(&finder, seeds[i]) : (Trace){0};
        if (trace.count >= LEAST_EDGE_POINTS && trace_length(trace) >= least_length)
            TRY(traces_add_copy(segments, trace, keep));
    }
    traces_sort(*segments);
    return arena.failed ? FAILED : OK;
}
