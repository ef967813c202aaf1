#include "constellation.h"

#include "burstdn/base/numeric.h"

enum {
    ANCHORS = 16,   /* the brightest stars, whose pairs are looked for */
    WITNESSES = 40, /* the brightest stars, which judge each proposal */
    LEAST_MATCHED = 5,
    LEAST_FOR_PERSPECTIVE = 12,
    ROUNDS = 5,
};

/* Shares of the picture's longer side. A lens bends the sky by the first; the second is a star's own error.
 */
static const double LOOSE = 0.004, TIGHT = 0.0008;
static const double LEAST_TOLERANCE = 1.2; /* pixels */

static const double LEAST_MATCHED_SHARE = 0.15; /* of the smaller set; cloud may hide the others */

/* A parameter fitted to noise takes up one variance on average; it is kept if it takes up this many. */
static const double WORTH_A_PARAMETER = 4;

typedef struct {
    const Stars *reference, *frame;
    const Format *format;
    int count; /* of the pairs that follow */
    Point from[MOST_STARS], to[MOST_STARS];
    float gains[MOST_STARS];
} StarPairs;

static double squared_distance(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static double tolerance_of(const Format *format, double share) {
    return fmax(share * max_int(format->width, format->height), LEAST_TOLERANCE);
}

/* Pairs each of the brightest `most` with the frame's brightest star near where `h` puts it. */
static void pair_up(StarPairs *pairs, const Homography *h, int most, double tolerance) {
    pairs->count = 0;
    for (int i = 0; i < min_int(most, pairs->reference->count); i++) {
        const Star *star = &pairs->reference->list[i];
        const Point expected = homography_apply(h, star->at);
        for (int k = 0; k < min_int(most, pairs->frame->count); k++) {
            const Star *other = &pairs->frame->list[k];
            if (squared_distance(expected, other->at) < tolerance * tolerance) {
                pairs->from[pairs->count] = star->at;
                pairs->to[pairs->count] = other->at;
                pairs->gains[pairs->count++] = star->height / other->height;
                break;
            }
        }
    }
}

/* The turn and shift of least squares: about the two centres, the angle is that of the sum of to *
 * conj(from). */
static Homography fit_turn(const Point *from, const Point *to, int count) {
    Point a = {0, 0}, b = {0, 0};
    for (int i = 0; i < count; i++) {
        a = (Point){a.x + from[i].x / count, a.y + from[i].y / count};
        b = (Point){b.x + to[i].x / count, b.y + to[i].y / count};
    }
    double along = 0, across = 0;
    for (int i = 0; i < count; i++) {
        along += (from[i].x - a.x) * (to[i].x - b.x) + (from[i].y - a.y) * (to[i].y - b.y);
        across += (from[i].x - a.x) * (to[i].y - b.y) - (from[i].y - a.y) * (to[i].x - b.x);
    }
    const double angle = atan2(across, along), c = cos(angle), s = sin(angle);
    return (Homography){{c, -s, b.x - c * a.x + s * a.y, s, c, b.y - s * a.x - c * a.y, 0, 0, 1}};
}

static double squared_error(const StarPairs *pairs, const Homography *h) {
    double sum = 0;
    for (int i = 0; i < pairs->count; i++)
        sum += squared_distance(homography_apply(h, pairs->from[i]), pairs->to[i]);
    return sum;
}

/* Whether a model of `parameters`, `added` more than the simpler one, fits better than by chance. */
static bool is_worth(const StarPairs *pairs, const Homography *richer, const Homography *simpler,
                     int parameters, int added) {
    const double error = squared_error(pairs, richer), variance = error / (2 * pairs->count - parameters);
    return squared_error(pairs, simpler) - error > WORTH_A_PARAMETER * added * variance;
}

/* No motion, a turn or a homography: the simplest that the pairs allow. */
static Homography fit_pairs(const StarPairs *pairs) {
    const Homography turn = fit_turn(pairs->from, pairs->to, pairs->count);
    Homography full;
    if (pairs->count >= LEAST_FOR_PERSPECTIVE &&
        homography_fit(&full, pairs->from, pairs->to, pairs->count) &&
        homography_plausible(&full, pairs->format->width, pairs->format->height) &&
        is_worth(pairs, &full, &turn, 8, 5))
        return full;
    return is_worth(pairs, &turn, &HOMOGRAPHY_IDENTITY, 3, 3) ? turn : HOMOGRAPHY_IDENTITY;
}

typedef struct {
    Homography homography;
    int witnesses;
} Proposal;

/* Lays two stars of the reference on each pair of the frame's that is as far apart. */
static void propose(Proposal *best, StarPairs *pairs, const Point from[2]) {
    const double tolerance = tolerance_of(pairs->format, LOOSE),
                 length = sqrt(squared_distance(from[0], from[1]));
    const int count = min_int(WITNESSES, pairs->frame->count);
    for (int i = 0; i < count * count; i++) {
        const Point to[2] = {pairs->frame->list[i / count].at, pairs->frame->list[i % count].at};
        if (fabs(sqrt(squared_distance(to[0], to[1])) - length) > tolerance)
            continue;
        const Homography h = fit_turn(from, to, 2);
        pair_up(pairs, &h, WITNESSES, tolerance);
        if (pairs->count > best->witnesses)
            *best = (Proposal){h, pairs->count};
    }
}

static Proposal best_proposal(StarPairs *pairs) {
    const Star *list = pairs->reference->list;
    Proposal best = {HOMOGRAPHY_IDENTITY, 0};
    for (int i = 1; i < min_int(ANCHORS, pairs->reference->count); i++)
        for (int k = 0; k < i && 2 * best.witnesses < WITNESSES; k++)
            propose(&best, pairs, (Point[]){list[i].at, list[k].at});
    return best;
}

/* Drops the pairs that lie far off beside the others: blends of two stars, and chance neighbours. */
static void drop_strays(StarPairs *pairs, const Homography *h) {
    static const float STRAY = 7; /* times the median squared error: under 1 % of normal errors pass it */
    float errors[MOST_STARS];
    for (int i = 0; i < pairs->count; i++)
        errors[i] = (float)squared_distance(homography_apply(h, pairs->from[i]), pairs->to[i]);
    const double limit = STRAY * median(errors, pairs->count) + TINY;
    int kept = 0;
    for (int i = 0; i < pairs->count; i++) {
        if (squared_distance(homography_apply(h, pairs->from[i]), pairs->to[i]) <= limit) {
            pairs->from[kept] = pairs->from[i];
            pairs->to[kept] = pairs->to[i];
            pairs->gains[kept++] = pairs->gains[i];
        }
    }
    pairs->count = kept;
}

static Constellation match_once(const Stars *reference, const Stars *frame, const Format *format) {
    StarPairs pairs = {.reference = reference, .frame = frame, .format = format};
    Homography h = best_proposal(&pairs).homography;
    int matched = 0;
    for (int round = 0; round < ROUNDS; round++) {
        pair_up(&pairs, &h, round ? MOST_STARS : WITNESSES,
                tolerance_of(format, round < ROUNDS - 2 ? LOOSE : TIGHT));
        matched = pairs.count;
        if (matched < LEAST_MATCHED)
            return (Constellation){.homography = HOMOGRAPHY_IDENTITY};
        drop_strays(&pairs, &h);
        h = fit_pairs(&pairs);
    }
    if (matched < LEAST_MATCHED_SHARE * min_int(reference->count, frame->count))
        return (Constellation){.homography = HOMOGRAPHY_IDENTITY};
    return (Constellation){matched, h, median(pairs.gains, pairs.count)};
}

static bool moves_somewhere(const Stars *stars, const Homography *h) {
    int moving = 0;
    for (int i = 0; i < stars->count; i++)
        moving += squared_distance(homography_apply(h, stars->list[i].at), stars->list[i].at) >
                  LEAST_TOLERANCE * LEAST_TOLERANCE;
    return 2 * moving > stars->count;
}

/* Those of `stars` that `others` do not have at the same place. */
static Stars moved_stars(Star *room, const Stars *stars, const Stars *others) {
    Stars moved = {.list = room};
    for (int i = 0; i < stars->count; i++) {
        bool stays = false;
        for (int k = 0; k < others->count; k++)
            stays |=
                squared_distance(stars->list[i].at, others->list[k].at) < LEAST_TOLERANCE * LEAST_TOLERANCE;
        if (!stays)
            room[moved.count++] = stars->list[i];
    }
    return moved;
}

Constellation constellation_match(const Stars *reference, const Stars *frame, const Format *format) {
    const Constellation all = match_once(reference, frame, format);
    if (all.count && moves_somewhere(reference, &all.homography))
        return all;
    Star our_room[MOST_STARS], their_room[MOST_STARS];
    const Stars ours = moved_stars(our_room, reference, frame),
                theirs = moved_stars(their_room, frame, reference);
    const Constellation moving = match_once(&ours, &theirs, format);
    /* Among the faint leftovers of a sky that stays, a few fit by chance. */
    return moving.count > (all.count ? LEAST_MATCHED : 0) ? moving : all;
}
