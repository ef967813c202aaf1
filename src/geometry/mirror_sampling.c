#include "mirror_sampling.h"

#include "burstdn/base/numeric.h"

#include <string.h>

/* The paper's K, T and K_u. */
enum { MODELS = 4000, LARGE_CONSENSUS = 10, DRAWS_WITHIN = 30 };

enum {
    MOST_TRIALS = 1000,  /* for one valid pair of seeds; then there are none */
    LEAST_CONSENSUS = 4, /* a mirror that explains little more than its seeds links nothing */
};

static const double FADING = 0.98; /* kappa: a twin that was explained is drawn a little less */

/* The paper prefers twins this share of the diagonal wide, and second seeds this far from the first. */
static const double USUAL_SPAN = 0.1, USUAL_SPACING = 0.05;
static const double BREADTH = 0.1; /* each preference's variance, over the square of the largest value */

typedef struct {
    int *at, count;
} Members;

typedef struct {
    Twins twins;
    MirrorSampling how;
    Random random;
    double *chances, *running_sums; /* of being the first seed */
    Members consensus, pool;
    int draws_within; /* left to make from the pool */
} Sampler;

static double bell(double value, double usual, double largest) {
    return exp(-(value - usual) * (value - usual) / (BREADTH * largest * largest + TINY));
}

static void sum_chances(Sampler *sampler) {
    double sum = 0;
    for (int i = 0; i < sampler->twins.count; i++)
        sampler->running_sums[i] = sum += sampler->chances[i];
}

/* Equations 6, 9 and 10. */
static void set_chances(Sampler *sampler) {
    const Twins twins = sampler->twins;
    double mean_unlikeness = 0, most_unlikeness = 0, widest = 0;
    for (int i = 0; i < twins.count; i++) {
        mean_unlikeness += (double)twins.at[i].unlikeness / twins.count;
        most_unlikeness = fmax(most_unlikeness, twins.at[i].unlikeness);
        widest = fmax(widest, twin_span(&twins.at[i]));
    }
    for (int i = 0; i < twins.count; i++)
        sampler->chances[i] = bell(twins.at[i].unlikeness, mean_unlikeness / 2, most_unlikeness) *
                              bell(twin_span(&twins.at[i]), USUAL_SPAN * sampler->how.diagonal, widest);
    sum_chances(sampler);
}

static const Twin *draw_first(Sampler *sampler) {
    int low = 0, high = sampler->twins.count - 1;
    const double drawn = random_uniform(&sampler->random) * sampler->running_sums[high];
    while (low < high) {
        const int middle = (low + high) / 2;
        if (sampler->running_sums[middle] > drawn)
            high = middle;
        else
            low = middle + 1;
    }
    return &sampler->twins.at[low];
}

static Point twin_middle(const Twin *twin) {
    return point_between(twin->ends[0].at, twin->ends[1].at);
}

/* Equation 8, by rejection. The first seed itself may come, and makes no mirror. */
static const Twin *draw_second(Sampler *sampler, const Twin *first) {
    const double diagonal = sampler->how.diagonal;
    for (;;) {
        const Twin *twin = &sampler->twins.at[random_below(&sampler->random, sampler->twins.count)];
        const double spacing = point_distance(twin_middle(twin), twin_middle(first));
        if (random_uniform(&sampler->random) < bell(spacing, USUAL_SPACING * diagonal, diagonal))
            return twin;
    }
}

static const Twin *draw_from_pool(Sampler *sampler) {
    return &sampler->twins.at[sampler->pool.at[random_below(&sampler->random, sampler->pool.count)]];
}

static bool draw_mirror(Mirror *mirror, Sampler *sampler) {
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        const bool within = sampler->draws_within > 0;
        const Twin *first = within ? draw_from_pool(sampler) : draw_first(sampler);
        const Twin *second = within ? draw_from_pool(sampler) : draw_second(sampler, first);
        if (first != second && mirror_of_seeds(mirror, first, second))
            return true;
    }
    return false;
}

static void find_consensus(Sampler *sampler, const Mirror *mirror) {
    sampler->consensus.count = 0;
    for (int i = 0; i < sampler->twins.count; i++) {
        if (mirror_explains(mirror, &sampler->twins.at[i], sampler->how.most_miss)) {
            sampler->consensus.at[sampler->consensus.count++] = i;
            sampler->chances[i] *= FADING;
        }
    }
    sum_chances(sampler);
}

/* A large consensus is drawn from for a while, so that a true symmetry gets many mirrors. */
static void update_pool(Sampler *sampler) {
    const bool within = sampler->draws_within > 0;
    const bool adopt = sampler->consensus.count > (within ? sampler->pool.count : LARGE_CONSENSUS);
    if (adopt) {
        sampler->pool.count = sampler->consensus.count;
        memcpy(sampler->pool.at, sampler->consensus.at, (size_t)sampler->pool.count * sizeof(int));
    }
    if (within)
        sampler->draws_within--;
    else if (adopt)
        sampler->draws_within = DRAWS_WITHIN;
}

Status mirrors_sample(MirrorCandidates *candidates, Twins twins, MirrorSampling how, Arena *arena) {
    assert(twins.count > 0);
    *candidates = (MirrorCandidates){NEW(arena, Mirror, MODELS), preferences_new(twins.count, MODELS, arena)};
    Sampler sampler = {.twins = twins,
                       .how = how,
                       .random = {how.seed},
                       .chances = NEW(arena, double, twins.count),
                       .running_sums = NEW(arena, double, twins.count),
                       .consensus.at = NEW(arena, int, twins.count),
                       .pool.at = NEW(arena, int, twins.count)};
    if (arena->failed)
        return FAILED;
    set_chances(&sampler);
    for (int drawn = 0, kept = 0; drawn < MODELS; drawn++) {
        if (!draw_mirror(&candidates->mirrors[kept], &sampler)) {
            if (!sampler.draws_within)
                break;
            sampler.draws_within = 0;
            continue;
        }
        find_consensus(&sampler, &candidates->mirrors[kept]);
        update_pool(&sampler);
        if (sampler.consensus.count < LEAST_CONSENSUS)
            continue;
        for (int i = 0; i < sampler.consensus.count; i++)
            preferences_add(&candidates->preferences, sampler.consensus.at[i], kept);
        kept++;
    }
    return OK;
}
