#include "linkage.h"

#include "burstdn/base/numeric.h"

enum { WORD_BITS = 64 };

typedef struct {
    Preferences *preferences;
    Cluster *clusters;
    int *totals;     /* models that each cluster prefers */
    float *likeness; /* of every two clusters: Jaccard's index, and 0 if either is gone */
    int *nearest;
} Linkage;

Preferences preferences_new(int items, int models, Arena *arena) {
    const int words = divide_up(models, WORD_BITS);
    return (Preferences){NEW_ZEROED(arena, uint64_t, items * words), items, words};
}

static uint64_t *bits_of(const Preferences *preferences, int item) {
    return preferences->bits + (ptrdiff_t)item * preferences->words;
}

void preferences_add(Preferences *preferences, int item, int model) {
    bits_of(preferences, item)[model / WORD_BITS] |= UINT64_C(1) << model % WORD_BITS;
}

static int shared_models(const Preferences *preferences, int a, int b) {
    const uint64_t *first = bits_of(preferences, a), *second = bits_of(preferences, b);
    int shared = 0;
    for (int i = 0; i < preferences->words; i++)
        if (first[i] & second[i])
            shared += __builtin_popcountll(first[i] & second[i]);
    return shared;
}

static int first_model(const Preferences *preferences, int item) {
    const uint64_t *bits = bits_of(preferences, item);
    for (int i = 0; i < preferences->words; i++)
        if (bits[i])
            return i * WORD_BITS + __builtin_ctzll(bits[i]);
    return -1;
}

static float *likeness_at(const Linkage *linkage, int a, int b) {
    return &linkage->likeness[(ptrdiff_t)a * linkage->preferences->items + b];
}

static void compare_clusters(const Linkage *linkage, int a, int b) {
    const int shared =
        linkage->totals[a] && linkage->totals[b] ? shared_models(linkage->preferences, a, b) : 0;
    const int either = linkage->totals[a] + linkage->totals[b] - shared;
    *likeness_at(linkage, a, b) = *likeness_at(linkage, b, a) = shared ? (float)shared / (float)either : 0;
}

static void find_nearest(const Linkage *linkage, int cluster) {
    const float *row = likeness_at(linkage, cluster, 0);
    int best = cluster;
    for (int i = 0; i < linkage->preferences->items; i++)
        best = row[i] > row[best] ? i : best;
    linkage->nearest[cluster] = best;
}

static float best_likeness(const Linkage *linkage, int cluster) {
    return *likeness_at(linkage, cluster, linkage->nearest[cluster]);
}

/* The joined cluster prefers what both did, so it can be like only those that the first was like. */
static void merge_clusters(const Linkage *linkage, int kept, int gone) {
    const Preferences *preferences = linkage->preferences;
    linkage->totals[kept] = shared_models(preferences, kept, gone);
    linkage->totals[gone] = 0;
    for (int i = 0; i < preferences->words; i++)
        bits_of(preferences, kept)[i] &= bits_of(preferences, gone)[i];
    linkage->clusters[kept].size += linkage->clusters[gone].size;
    linkage->clusters[gone].size = 0;
    for (int i = 0; i < preferences->items; i++) {
        if (*likeness_at(linkage, gone, i) > 0)
            compare_clusters(linkage, gone, i);
        if (*likeness_at(linkage, kept, i) > 0)
            compare_clusters(linkage, kept, i);
    }
    for (int i = 0; i < preferences->items; i++) {
        if (i == kept || linkage->nearest[i] == kept || linkage->nearest[i] == gone)
            find_nearest(linkage, i);
        else if (*likeness_at(linkage, kept, i) > 0 &&
                 *likeness_at(linkage, kept, i) > best_likeness(linkage, i))
            linkage->nearest[i] = kept;
    }
}

Status linkage_cluster(Cluster *clusters, Preferences *preferences, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int items = preferences->items;
    const Linkage linkage = {preferences, clusters, NEW(scratch, int, items),
                             NEW_ZEROED(scratch, float, items *items), NEW(scratch, int, items)};
    if (scratch->failed)
        return FAILED;
    for (int i = 0; i < items; i++) {
        clusters[i].size = 1;
        linkage.totals[i] = shared_models(preferences, i, i);
        for (int k = 0; k < i; k++)
            compare_clusters(&linkage, i, k);
    }
    for (int i = 0; i < items; i++)
        find_nearest(&linkage, i);
    for (;;) {
        int best = 0;
        for (int i = 1; i < items; i++)
            best = best_likeness(&linkage, i) > best_likeness(&linkage, best) ? i : best;
        if (best_likeness(&linkage, best) == 0)
            break;
        merge_clusters(&linkage, best, linkage.nearest[best]);
    }
    for (int i = 0; i < items; i++)
        clusters[i].model = first_model(preferences, i);
    return OK;
}
