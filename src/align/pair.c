#include "pair.h"

#include "flow.h"

#include "burstdn/align/match.h"
#include "burstdn/align/same_scene.h"

enum {
    LEAST_TELLING = 6,         /* blocks; fewer agree or differ by chance */
    MOST_PER_AGREEING = 8,     /* blocks that differ, in a frame that is still registered somewhere */
    MOST_PER_STILL_BLOCK = 20, /* in a frame full of action; chance gives one in fifty */
    LEAST_PROVING = 12,        /* blocks that agree, on both levels together */
};

static const double STILL_KEYPOINTS =
    4; /* SIFT's samples, by which a fit to points that stay may be off at a corner */

/* Lenient: the merge's weights keep out whatever differs. */
static const SceneTest COARSE_TEST = {.samples = 10000, .most_differing = 0.25F, .most_per_agreeing = 3};
static const SceneTest FINE_TEST = {.samples = 150000}, DETAIL_TEST = {.samples = 400000};

/* After local motion. */
static const SceneTest ACTION_TEST = {.samples = 40000, .most_per_agreeing = 6};

Status pair_fit(const FramePair *pair) {
    Frame *frame = pair->frame;
    const Homography matched = frame->motion.homography;
    /* Keypoints that stay may be marks that were missed, and no motion is tried anyway. */
    const bool suspect =
        frame->still_marks.data &&
        homography_distance(&matched, &HOMOGRAPHY_IDENTITY, frame->format.width, frame->format.height) <
            STILL_KEYPOINTS * frame->features.precision;
    return refine_homography(&frame->motion.homography, pair->landmarks, pair->pyramid,
                             frame->matches && !suspect ? &matched : NULL, pair->scratch);
}

static bool holds_somewhere(SceneVotes votes) {
    return votes.agreeing > 0 && votes.differing < MOST_PER_AGREEING * votes.agreeing;
}

/* One thing may cross an empty sky; things that differ all over it are a scene that was not found. */
static bool differs_all_over(SceneVotes votes) {
    return votes.differing >= LEAST_TELLING && votes.quarters > 2;
}

Verdict pair_judge(const FramePair *pair) {
    const Motion *motion = &pair->frame->motion;
    const SceneVotes coarse = same_scene_votes(pair->landmarks, pair->pyramid, motion, COARSE_TEST);
    if (!coarse.same)
        return (Verdict){.misfit = MISFIT_OTHER_SCENE, .busy = true};
    const SceneVotes fine = same_scene_votes(pair->landmarks, pair->pyramid, motion, FINE_TEST);
    /* Blur spoils only the fine level, and stars show only there. */
    const bool holds =
        holds_somewhere(fine) || (holds_somewhere(coarse) && coarse.agreeing >= coarse.differing);
    if (!holds && (differs_all_over(fine) || differs_all_over(coarse)))
        return (Verdict){.misfit = MISFIT_UNREGISTERED, .busy = true};
    const int agreeing = coarse.agreeing + fine.agreeing;
    return (Verdict){.proven = agreeing >= LEAST_PROVING && coarse.agreeing >= coarse.differing,
                     .blind = agreeing == 0,
                     .busy = 2 * coarse.differing > coarse.agreeing};
}

static Status match_at_size(Verdict *verdict, const FramePair *pair, SiftSize size, Error *error) {
    SCOPED_ARENA(keep);
    Features features;
    TRY(sift_detect(&features, &pair->landmarks->pyramid, size, &keep, pair->scratch, error));
    TRY(match_frame(pair->frame, &features, pair->pyramid, size, pair->scratch, error));
    TRY(pair_fit(pair));
    *verdict = pair_judge(pair);
    return OK;
}

Status pair_match_and_fit(Verdict *verdict, const FramePair *pair, Error *error) {
    TRY(match_at_size(verdict, pair, SIFT_SMALL, error));
    return pair->frame->matches || verdict->proven ? OK : match_at_size(verdict, pair, SIFT_LARGE, error);
}

static FlowReach reach_of(const FramePair *pair, Verdict verdict) {
    if (pair->cautious)
        return FLOW_NEARBY;
    return verdict.busy ? FLOW_ACTION : FLOW_FAST_OBJECTS;
}

/* Local motion would match the soft parts of any picture, so something must agree without it. */
static bool may_be_action(const FramePair *pair) {
    const Motion rigid = {.homography = pair->frame->motion.homography};
    const SceneVotes votes = same_scene_votes(pair->landmarks, pair->pyramid, &rigid, DETAIL_TEST);
    return pair->frame->matches || votes.differing < MOST_PER_STILL_BLOCK * votes.agreeing;
}

Status pair_finish(const FramePair *pair, Verdict verdict, bool local_motion, Error *error) {
    Frame *frame = pair->frame;
    frame->misfit = verdict.misfit;
    if (!local_motion || (verdict.misfit != MISFIT_NONE && !may_be_action(pair)))
        return OK;
    if (flow_estimate(&frame->motion, &pair->landmarks->pyramid, pair->pyramid, reach_of(pair, verdict),
                      &frame->memory, pair->scratch) != OK)
        return FAIL_MEMORY(error);
    if (frame->misfit != MISFIT_NONE) {
        const SceneVotes votes =
            same_scene_votes(pair->landmarks, pair->pyramid, &frame->motion, ACTION_TEST);
        if (votes.same && votes.agreeing >= LEAST_PROVING)
            frame->misfit = MISFIT_NONE;
    }
    return OK;
}
