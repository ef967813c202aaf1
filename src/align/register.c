#include "burstdn/register.h"

#include "burstdn/flow.h"
#include "burstdn/ransac.h"
#include "burstdn/scene.h"
#include "burstdn/sharpness.h"
#include "burstdn/sift.h"

enum { MOST_REFERENCES_TRIED = 3, LEAST_USEFUL_FEATURES = 10 };

/* Lenient: the merge's weights keep out whatever differs. */
static const SceneTest SAME_SCENE = {10000, 0.25F, 3, false};

typedef struct {
    Burst *burst;
    Registration options;
    Landmarks landmarks;
    Features reference_features;
    int *frames; /* those being worked on */
    Pairing *pairings;
    int *partners;   /* a row for each pairing */
    bool *strangers; /* by frame */
} Job;

static Status match_small(const void *context, int index, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const Job *job = context;
    int *partners = job->partners + (ptrdiff_t)index * job->reference_features.count;
    const Features *features = &job->burst->frames[job->frames[index]].features;
    sift_match(partners, &job->reference_features, features);
    job->pairings[index] = (Pairing){.features = features, .partners = partners};
    return OK;
}

static void adopt(Frame *frame, const Pairing *pairing) {
    frame->matches = pairing->inliers;
    frame->motion = (Motion){.homography = pairing->inliers ? pairing->homography : HOMOGRAPHY_IDENTITY};
}

/* A second look, at a larger size, for a frame whose matches were too few. */
static Status match_large(const void *context, int index, Arena *scratch, Error *error) {
    const Job *job = context;
    Frame *frame = &job->burst->frames[job->frames[index]];
    if (frame->matches)
        return OK;
    SCOPED_ARENA(keep);
    Pyramid pyramid;
    Features features;
    TRY(pyramid_build(&pyramid, job->burst, job->frames[index], scratch, error));
    TRY(sift_detect(&features, &pyramid, SIFT_LARGE, &keep, scratch, error));
    int *partners = NEW(scratch, int, job->reference_features.count);
    if (!partners)
        return FAILED;
    sift_match(partners, &job->reference_features, &features);
    Pairing pairing = {.features = &features, .partners = partners};
    TRY(ransac_joint(&pairing, 1, &job->reference_features, &job->burst->format, scratch));
    adopt(frame, &pairing);
    return OK;
}

static Status match_frames(Job *job, int count, const Workers *workers, Arena *arena, Error *error) {
    SCOPED_ARENA(scratch);
    Burst *burst = job->burst;
    job->reference_features = burst->frames[burst->reference].features;
    job->pairings = NEW(&scratch, Pairing, count);
    job->partners = NEW(&scratch, int, count * job->reference_features.count);
    if (scratch.failed)
        return FAIL_MEMORY(error);
    const Workers quiet = {.threads = workers->threads};
    TRY(parallel_for(&quiet, count, match_small, job, error));
    if (ransac_joint(job->pairings, count, &job->reference_features, &burst->format, &scratch) != OK)
        return FAIL_MEMORY(error);
    bool all_matched = true;
    for (int i = 0; i < count; i++) {
        adopt(&burst->frames[job->frames[i]], &job->pairings[i]);
        all_matched &= job->pairings[i].inliers > 0;
    }
    if (all_matched)
        return OK;
    TRY(sift_detect(&job->reference_features, &job->landmarks.pyramid, SIFT_LARGE, arena, &scratch, error));
    return parallel_for(&quiet, job->reference_features.count < LEAST_USEFUL_FEATURES ? 0 : count,
                        match_large, job, error);
}

static Status register_frame(const void *context, int index, Arena *scratch, Error *error) {
    const Job *job = context;
    const int number = job->frames[index];
    Frame *frame = &job->burst->frames[number];
    const Homography matched = frame->motion.homography;
    Homography *refined = &frame->motion.homography;
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, job->burst, number, scratch, error));
    TRY(refine_homography(refined, &job->landmarks, &pyramid, frame->matches ? &matched : NULL, scratch));
    job->strangers[number] = !scene_votes(&job->landmarks, &pyramid, refined, SAME_SCENE).same;
    frame->detail_shared = refine_detail_shared(&job->landmarks, &pyramid, refined);
    if (job->options.local_motion && !job->strangers[number] &&
        flow_estimate(&frame->motion, &job->landmarks.pyramid, &pyramid, &frame->memory, scratch) != OK)
        return FAIL_MEMORY(error);
    return OK;
}

/* Registers all to the given reference and counts the frames of its scene, itself included. */
static Status register_to(Job *job, int reference, int *kin, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Burst *burst = job->burst;
    burst->reference = reference;
    burst->format = burst->frames[reference].format;
    adopt(&burst->frames[reference], &(Pairing){0});
    job->strangers[reference] = false;
    const int count = burst_others(burst, job->frames, burst->count);
    if (count) {
        Pyramid pyramid;
        TRY(pyramid_build(&pyramid, burst, reference, &arena, error));
        if (landmarks_find(&job->landmarks, &pyramid, &arena) != OK)
            return FAIL_MEMORY(error);
        TRY(match_frames(job, count, workers, &arena, error));
        TRY(parallel_for(workers, count, register_frame, job, error));
    }
    *kin = 1;
    for (int i = 0; i < count; i++)
        *kin += !job->strangers[job->frames[i]];
    return OK;
}

/* The sharpest frame may itself be a stray, so when most frames are strangers to it, one of them is tried. */
static Status register_to_best(Job *job, bool *untried, const Workers *workers, Error *error) {
    Burst *burst = job->burst;
    int best = -1, most_kin = 0, remaining = burst_used_count(burst), kin;
    for (int i = 0; i < burst->count; i++)
        untried[i] = burst->frames[i].used;
    for (int attempt = 0; attempt < MOST_REFERENCES_TRIED && remaining > most_kin; attempt++) {
        TRY(register_to(job, sharpness_choose_reference(burst, untried), &kin, workers, error));
        if (kin > most_kin) {
            most_kin = kin;
            best = burst->reference;
        }
        remaining = 0;
        for (int i = 0; i < burst->count; i++) {
            untried[i] &= job->strangers[i];
            remaining += untried[i];
        }
    }
    return best == burst->reference ? OK : register_to(job, best, &kin, workers, error);
}

Status register_burst(Burst *burst, Registration options, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Job job = {.burst = burst,
               .options = options,
               .frames = NEW(&arena, int, burst->count),
               .strangers = NEW_ZEROED(&arena, bool, burst->count)};
    bool *untried = NEW(&arena, bool, burst->count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    int kin;
    TRY(options.choose_reference ? register_to_best(&job, untried, workers, error)
                                 : register_to(&job, burst->reference, &kin, workers, error));
    for (int i = 0; i < burst->count; i++)
        if (job.strangers[i])
            burst_drop(burst, i, "it does not show the reference's scene");
    sharpness_weigh_frames(burst);
    return OK;
}
