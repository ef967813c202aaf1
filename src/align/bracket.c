/* Frames far apart in exposure share little, so each is registered to one nearer the reference, and those in
 * turn. */
#include "bracket.h"

#include "pair.h"

#include "burstdn/align/exposure_order.h"
#include "burstdn/base/numeric.h"

static const float LONGEST_STEP = 3.3F; /* stops: frames this far apart still share most of their tones */

typedef struct {
    Burst *burst;
    bool local_motion;
    const int *frames, *anchors;
} Wave;

/* The frame and the one that it is compared with, in tones that both can show. */
typedef struct {
    Landmarks landmarks;
    Pyramid pyramid;
} TonedPair;

static Status build_toned_pair(TonedPair *toned, const Burst *burst, int anchor, int frame, Arena *arena,
                               Error *error) {
    const Frame *ours = &burst->frames[anchor], *theirs = &burst->frames[frame];
    ToneTable for_anchor, for_frame;
    if (ours->brightness < theirs->brightness)
        exposure_common_tones(&for_anchor, &for_frame, ours, theirs);
    else
        exposure_common_tones(&for_frame, &for_anchor, theirs, ours);
    Pyramid pyramid;
    TRY(pyramid_build_toned(&pyramid, burst, anchor, &for_anchor, arena, error));
    TRY(pyramid_build_toned(&toned->pyramid, burst, frame, &for_frame, arena, error));
    pyramid.tone_doubt = COMMON_TONES_DOUBT;
    TRY(landmarks_find(&toned->landmarks, &pyramid, arena));
    landmarks_keep_within(&toned->landmarks, EXPOSURE_BORDER);
    return OK;
}

static Status register_through_anchor(const void *context, int index, Arena *scratch, Error *error) {
    const Wave *wave = context;
    const Burst *burst = wave->burst;
    const int number = wave->frames[index], anchor = wave->anchors[index], mark = scratch->used;
    Frame *frame = &burst->frames[number];
    TonedPair toned;
    const FramePair pair = {&toned.landmarks, &toned.pyramid, frame, scratch, true};
    Verdict verdict;
    TRY(build_toned_pair(&toned, burst, anchor, number, scratch, error));
    TRY(pair_match_and_fit(&verdict, &pair, error));
    if (anchor == burst->reference)
        return pair_finish(&pair, verdict, wave->local_motion, error);
    frame->motion.homography =
        homography_compose(&frame->motion.homography, &burst->frames[anchor].motion.homography);
    arena_rewind(scratch, mark);
    TRY(build_toned_pair(&toned, burst, burst->reference, number, scratch, error));
    return pair_finish(&pair, verdict, wave->local_motion, error);
}

static float stops_apart(const Burst *burst, int a, int b) {
    return fabsf(burst->frames[a].brightness - burst->frames[b].brightness);
}

/* Of the registered frames within a step, the one nearest the reference; else the nearest of all. */
static int anchor_of(const Burst *burst, int frame, const bool *waiting) {
    int best = burst->reference;
    for (int i = 0; i < burst->count; i++) {
        const Frame *other = &burst->frames[i];
        if (!other->used || waiting[i] || other->misfit != MISFIT_NONE ||
            exposures_alike(other->brightness, burst->frames[burst->reference].brightness))
            continue;
        if (stops_apart(burst, frame, best) > LONGEST_STEP) {
            if (stops_apart(burst, frame, i) < stops_apart(burst, frame, best))
                best = i;
        } else if (stops_apart(burst, frame, i) <= LONGEST_STEP &&
                   stops_apart(burst, i, burst->reference) < stops_apart(burst, best, burst->reference)) {
            best = i;
        }
    }
    return best;
}

/* Moves to the front the frames whose turn it is: those within a step of an anchor, or else the nearest.
 * Returns how many. */
static int next_wave(int *frames, int *anchors, int count, const Burst *burst, const bool *waiting) {
    float shortest = INFINITY;
    for (int i = 0; i < count; i++)
        shortest = min_float(shortest, stops_apart(burst, frames[i], anchor_of(burst, frames[i], waiting)));
    int size = 0;
    for (int i = 0; i < count; i++) {
        const int frame = frames[i], anchor = anchor_of(burst, frame, waiting);
        const float stops = stops_apart(burst, frame, anchor);
        if (stops <= LONGEST_STEP || exposures_alike(stops, shortest)) {
            frames[i] = frames[size];
            frames[size] = frame;
            anchors[size++] = anchor;
        }
    }
    return size;
}

Status bracket_register(Burst *burst, int *frames, int count, bool local_motion, const Workers *workers,
                        Error *error) {
    SCOPED_ARENA(arena);
    bool *waiting = NEW_ZEROED(&arena, bool, burst->count);
    int *anchors = NEW(&arena, int, count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < count; i++)
        waiting[frames[i]] = true;
    for (int done = 0, size; done < count; done += size) {
        size = next_wave(frames + done, anchors, count - done, burst, waiting);
        TRY(parallel_for(&(Workers){.threads = workers->threads}, size, register_through_anchor,
                         &(Wave){burst, local_motion, frames + done, anchors}, error));
        for (int i = 0; i < size; i++)
            waiting[frames[done + i]] = false;
    }
    return OK;
}
