#include "burstdn/align/ransac.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum {
    TRIALS = 200,
    LEAST_INLIERS = 10, /* fewer agree by chance */
    MOST_VOTERS = 32,   /* frames that judge a joint trial */
};

static const double TOLERANCE = 1.0; /* in pixels of the picture that SIFT saw */

typedef struct {
    const Features *reference;
    const Format *format;
    Point *from, *to; /* room for every reference point */
    int *pool, *agreeing;
    Random random;
} Search;

/* Fits the pairing to those of the listed reference points that it has matched. */
static bool fit_points(Homography *h, const Search *search, const Pairing *pairing, const int *points,
                       int count) {
    int used = 0;
    for (int i = 0; i < count; i++) {
        const int partner = pairing->partners[points[i]];
        if (partner >= 0) {
            search->from[used] = search->reference->points[points[i]];
            search->to[used++] = pairing->features->points[partner];
        }
    }
    return homography_fit(h, search->from, search->to, used) &&
           homography_plausible(h, search->format->width, search->format->height);
}

/* Lists, in search->agreeing, the reference points whose match lies where `h` puts them. */
static int find_agreeing(const Search *search, const Pairing *pairing, const Homography *h) {
    const double tolerance = TOLERANCE * search->reference->precision;
    int count = 0;
    for (int i = 0; i < search->reference->count; i++) {
        if (pairing->partners[i] < 0)
            continue;
        const Point p = homography_apply(h, search->reference->points[i]);
        const Point q = pairing->features->points[pairing->partners[i]];
        if ((p.x - q.x) * (p.x - q.x) + (p.y - q.y) * (p.y - q.y) < tolerance * tolerance)
            search->agreeing[count++] = i;
    }
    return count;
}

/* Draws four points from the pool again and again; keeps those that most matches, over all pairings, agree
 * with. False if none do. */
static bool best_sample(int best[4], Search *search, int pool_size, const Pairing *pairings, int count) {
    int most = 0;
    for (int trial = 0; trial < TRIALS && pool_size >= 4; trial++) {
        for (int k = 0; k < 4; k++) {
            const int drawn = k + random_below(&search->random, pool_size - k), point = search->pool[drawn];
            search->pool[drawn] = search->pool[k];
            search->pool[k] = point;
        }
        int agreeing = 0;
        for (int j = 0; j < count; j += divide_up(count, MOST_VOTERS)) {
            Homography h;
            if (fit_points(&h, search, &pairings[j], search->pool, 4))
                agreeing += find_agreeing(search, &pairings[j], &h);
        }
        if (agreeing > most) {
            most = agreeing;
            memcpy(best, search->pool, 4 * sizeof *best);
        }
    }
    return most > 0;
}

/* Fits to the given points, then twice to all that agree. */
static void settle(Pairing *pairing, const Search *search, const int *points, int count) {
    Homography h;
    for (int round = 0; round < 3; round++) {
        if (!fit_points(&h, search, pairing, points, count))
            return;
        count = find_agreeing(search, pairing, &h);
        points = search->agreeing;
    }
    if (count >= LEAST_INLIERS && count > pairing->inliers) {
        pairing->homography = h;
        pairing->inliers = count;
    }
}

/* Pools the points matched in at least half as many pairings as the best one: demanding all pairings would
 * let one blurred frame empty the pool. */
static int pool_common_points(const Search *search, const Pairing *pairings, int count) {
    int *seen = search->agreeing, most = 1, size = 0;
    for (int i = 0; i < search->reference->count; i++) {
        seen[i] = 0;
        for (int j = 0; j < count; j++)
            seen[i] += pairings[j].partners[i] >= 0;
        most = max_int(most, seen[i]);
    }
    for (int i = 0; i < search->reference->count; i++)
        if (2 * seen[i] > most)
            search->pool[size++] = i;
    return size;
}

/* Pools the points that agree with the sample in most of the pairings that it fits. */
static int pool_consensus(const Search *search, const Pairing *pairings, int count, const int sample[4],
                          int *votes) {
    int voters = 0, size = 0;
    for (int j = 0; j < count; j++) {
        Homography h;
        if (!fit_points(&h, search, &pairings[j], sample, 4))
            continue;
        voters++;
        for (int i = find_agreeing(search, &pairings[j], &h); i-- > 0;)
            votes[search->agreeing[i]]++;
    }
    for (int i = 0; i < search->reference->count; i++)
        if (2 * votes[i] > voters)
            search->pool[size++] = i;
    return size;
}

Status ransac_joint(Pairing *pairings, int count, const Features *reference, const Format *format,
                    Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int points = reference->count;
    Search search = {reference,
                     format,
                     NEW(scratch, Point, points),
                     NEW(scratch, Point, points),
                     NEW(scratch, int, points),
                     NEW(scratch, int, points),
                     {0}};
    int *votes = NEW_ZEROED(scratch, int, points), sample[4];
    if (scratch->failed)
        return FAILED;
    const bool joint =
        best_sample(sample, &search, pool_common_points(&search, pairings, count), pairings, count);
    const int consensus = joint ? pool_consensus(&search, pairings, count, sample, votes) : 0;
    for (int j = 0; j < count; j++) {
        pairings[j].inliers = 0;
        settle(&pairings[j], &search, search.pool, consensus);
    }
    for (int j = 0; j < count; j++) { /* a frame that the common points do not fit gets its own search */
        Pairing *alone = &pairings[j];
        if (!alone->inliers && best_sample(sample, &search, pool_common_points(&search, alone, 1), alone, 1))
            settle(alone, &search, sample, 4);
    }
    return OK;
}
