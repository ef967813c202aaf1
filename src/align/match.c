#include "burstdn/align/match.h"

#include "burstdn/align/ransac.h"

enum { LEAST_USEFUL_FEATURES = 10 };

typedef struct {
    Burst *burst;
    Features reference_features;
    int *frames; /* all but the reference */
    Pairing *pairings;
    int *partners; /* a row for each pairing */
} Matcher;

static Status match_small(const void *context, int index, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const Matcher *matcher = context;
    int *partners = matcher->partners + (ptrdiff_t)index * matcher->reference_features.count;
    const Features *features = &matcher->burst->frames[matcher->frames[index]].features;
    sift_match(partners, &matcher->reference_features, features);
    matcher->pairings[index] = (Pairing){.features = features, .partners = partners};
    return OK;
}

static void adopt(Frame *frame, const Pairing *pairing) {
    frame->matches = pairing->inliers;
    frame->motion = (Motion){.homography = pairing->inliers ? pairing->homography : HOMOGRAPHY_IDENTITY};
}

Status match_frame(Frame *frame, const Features *reference, const Pyramid *pyramid, SiftSize size,
                   Arena *scratch, Error *error) {
    adopt(frame, &(Pairing){0});
    if (reference->count < LEAST_USEFUL_FEATURES)
        return OK;
    SCOPED_ARENA(keep);
    Features features;
    TRY(sift_detect(&features, pyramid, size, &keep, scratch, error));
    int *partners = NEW(scratch, int, reference->count);
    if (!partners)
        return FAILED;
    sift_match(partners, reference, &features);
    Pairing pairing = {.features = &features, .partners = partners};
    TRY(ransac_joint(&pairing, 1, reference, &frame->format, scratch));
    adopt(frame, &pairing);
    return OK;
}

Status match_burst(Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Features *reference = &burst->frames[burst->reference].features;
    Matcher matcher = {.burst = burst,
                       .reference_features = *reference,
                       .frames = NEW(&arena, int, burst->count),
                       .pairings = NEW(&arena, Pairing, burst->count),
                       .partners = NEW(&arena, int, burst->count * reference->count)};
    if (arena.failed)
        return FAIL_MEMORY(error);
    adopt(&burst->frames[burst->reference], &(Pairing){0});
    const int count = burst_others(burst, matcher.frames, burst->count);
    TRY(parallel_for(workers, count, match_small, &matcher, error));
    if (ransac_joint(matcher.pairings, count, reference, &burst->format, &arena) != OK)
        return FAIL_MEMORY(error);
    for (int i = 0; i < count; i++)
        adopt(&burst->frames[matcher.frames[i]], &matcher.pairings[i]);
    return OK;
}
