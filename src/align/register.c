/* Each frame takes the cheapest way that works: its stars or the keypoints that it has; else larger ones,
 * evened light, or common tones. */
#include "burstdn/align/register.h"

#include "bracket.h"
#include "lamp_bands.h"
#include "sky.h"

#include "burstdn/align/exposure_order.h"
#include "burstdn/align/match.h"

typedef enum { NEEDS_NOTHING, NEEDS_LARGER_KEYPOINTS, NEEDS_EVEN_LIGHT, NEEDS_COMMON_TONES } Need;

typedef struct {
    Burst *burst;
    bool local_motion;
    Landmarks landmarks;
    Sky sky;
    Features large_features; /* the reference's, once a frame needs them */
    int *frames;             /* those in hand */
    Need *needs;             /* for every frame */
    Banding *bandings;       /* likewise */
    Banding banding;         /* of the burst */
} Registrar;

/* A fit may have laid band on band, so they are also looked for where the frames lie. */
static Status find_bands(Banding *banding, const FramePair *pair) {
    const Pyramid *reference = &pair->landmarks->pyramid;
    TRY(lamp_bands_find(banding, pair->pyramid, reference, &pair->frame->motion.homography, pair->scratch));
    if (*banding == BANDS_NONE)
        TRY(lamp_bands_find(banding, pair->pyramid, reference, &HOMOGRAPHY_IDENTITY, pair->scratch));
    return OK;
}

static Status register_by_pixels(const Registrar *registrar, const FramePair *pair, int number,
                                 Error *error) {
    TRY(pair_fit(pair));
    TRY(find_bands(&registrar->bandings[number], pair));
    if (registrar->bandings[number] != BANDS_NONE) {
        registrar->needs[number] = NEEDS_EVEN_LIGHT;
        return OK;
    }
    const Verdict verdict = pair_judge(pair);
    if (pair->frame->matches || verdict.proven)
        return pair_finish(pair, verdict, registrar->local_motion, error);
    registrar->needs[number] = NEEDS_LARGER_KEYPOINTS;
    return OK;
}

static Status register_frame(const void *context, int index, Arena *scratch, Error *error) {
    const Registrar *registrar = context;
    const Burst *burst = registrar->burst;
    const int number = registrar->frames[index];
    Frame *frame = &burst->frames[number];
    Pyramid pyramid;
    const FramePair pair = {&registrar->landmarks, &pyramid, frame, scratch, false};
    const bool starry = registrar->sky.stars.starry;
    const bool alike = exposures_alike(frame->brightness, burst->frames[burst->reference].brightness);
    bool by_stars = false;
    if (starry || alike)
        TRY(pyramid_build(&pyramid, burst, number, scratch, error));
    if (starry)
        TRY(sky_register(&by_stars, &registrar->sky, &pair, registrar->local_motion, error));
    if (by_stars)
        return OK;
    if (alike)
        return register_by_pixels(registrar, &pair, number, error);
    registrar->needs[number] = NEEDS_COMMON_TONES;
    return OK;
}

static Status register_again_larger(const void *context, int index, Arena *scratch, Error *error) {
    const Registrar *registrar = context;
    Frame *frame = &registrar->burst->frames[registrar->frames[index]];
    Pyramid pyramid;
    const FramePair pair = {&registrar->landmarks, &pyramid, frame, scratch, false};
    TRY(pyramid_build(&pyramid, registrar->burst, registrar->frames[index], scratch, error));
    TRY(match_frame(frame, &registrar->large_features, &pyramid, SIFT_LARGE, scratch, error));
    TRY(pair_fit(&pair));
    Verdict verdict = pair_judge(&pair);
    /* A sky of faint stars looks featureless to blocks, but it is not. */
    if (registrar->sky.stars.starry && verdict.blind)
        verdict.misfit = MISFIT_UNREGISTERED;
    return pair_finish(&pair, verdict, registrar->local_motion, error);
}

static Status register_in_even_light(const void *context, int index, Arena *scratch, Error *error) {
    const Registrar *registrar = context;
    Pyramid pyramid;
    const FramePair pair = {&registrar->landmarks, &pyramid,
                            &registrar->burst->frames[registrar->frames[index]], scratch, true};
    Verdict verdict;
    TRY(pyramid_build(&pyramid, registrar->burst, registrar->frames[index], scratch, error));
    TRY(lamp_bands_level(&pyramid, registrar->banding, scratch));
    TRY(pair_match_and_fit(&verdict, &pair, error));
    return pair_finish(&pair, verdict, registrar->local_motion, error);
}

/* Bands that happen to lie nearly as the reference's cannot be seen, and mislead the most. So if many of the
 * frames in hand have bands, all are taken to. */
static void settle_banding(Registrar *registrar, int count) {
    int in_rows = 0, in_columns = 0;
    for (int i = 0; i < count; i++) {
        in_rows += registrar->bandings[registrar->frames[i]] == BANDS_IN_ROWS;
        in_columns += registrar->bandings[registrar->frames[i]] == BANDS_IN_COLUMNS;
    }
    registrar->banding = in_rows >= in_columns ? BANDS_IN_ROWS : BANDS_IN_COLUMNS;
    for (int i = 0; i < count && 2 * (in_rows + in_columns) >= count; i++)
        if (registrar->needs[registrar->frames[i]] != NEEDS_COMMON_TONES)
            registrar->needs[registrar->frames[i]] = NEEDS_EVEN_LIGHT;
}

static int list_needy(const Registrar *registrar, Need need) {
    int count = 0;
    for (int i = 0; i < registrar->burst->count; i++)
        if (registrar->needs[i] == need)
            registrar->frames[count++] = i;
    return count;
}

static Status retry_larger(Registrar *registrar, const Workers *workers, Error *error) {
    const int count = list_needy(registrar, NEEDS_LARGER_KEYPOINTS);
    if (!count)
        return OK;
    SCOPED_ARENA(keep);
    SCOPED_ARENA(scratch);
    TRY(sift_detect(&registrar->large_features, &registrar->landmarks.pyramid, SIFT_LARGE, &keep, &scratch,
                    error));
    arena_free(&scratch);
    return parallel_for(workers, count, register_again_larger, registrar, error);
}

/* Changes the reference's pyramid, so it comes last. */
static Status retry_in_even_light(Registrar *registrar, const Workers *workers, Error *error) {
    const int count = list_needy(registrar, NEEDS_EVEN_LIGHT);
    if (!count)
        return OK;
    SCOPED_ARENA(arena);
    Pyramid pyramid = registrar->landmarks.pyramid;
    TRY(lamp_bands_level(&pyramid, registrar->banding, &arena));
    TRY(landmarks_find(&registrar->landmarks, &pyramid, &arena));
    return parallel_for(workers, count, register_in_even_light, registrar, error);
}

static Status register_to_reference(Registrar *registrar, int count, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, registrar->burst, registrar->burst->reference, &arena, error));
    if (landmarks_find(&registrar->landmarks, &pyramid, &arena) != OK ||
        sky_survey(&registrar->sky, &pyramid, &arena) != OK)
        return FAIL_MEMORY(error);
    registrar->burst->starry = registrar->sky.stars.starry;
    TRY(parallel_for(workers, count, register_frame, registrar, error));
    settle_banding(registrar, count);
    const Workers quietly = {.threads = workers->threads};
    TRY(retry_larger(registrar, &quietly, error));
    return retry_in_even_light(registrar, &quietly, error);
}

Status register_burst(Burst *burst, bool local_motion, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Registrar registrar = {.burst = burst,
                           .local_motion = local_motion,
                           .frames = NEW(&arena, int, burst->count),
                           .needs = NEW_ZEROED(&arena, Need, burst->count),
                           .bandings = NEW_ZEROED(&arena, Banding, burst->count)};
    if (arena.failed)
        return FAIL_MEMORY(error);
    burst->frames[burst->reference].misfit = MISFIT_NONE;
    const int count = burst_others(burst, registrar.frames, burst->count);
    if (!count)
        return OK;
    TRY(register_to_reference(&registrar, count, workers, error));
    return bracket_register(burst, registrar.frames, list_needy(&registrar, NEEDS_COMMON_TONES), local_motion,
                            workers, error);
}

void register_settle(Burst *burst) {
    for (int i = 0; i < burst->count; i++) {
        burst->frames[i].still_marks = (Plane){0};
        if (burst->frames[i].misfit == MISFIT_OTHER_SCENE)
            burst_drop(burst, i, "it does not show the reference's scene");
        if (burst->frames[i].misfit == MISFIT_UNREGISTERED)
            burst_drop(burst, i,
                       "it could not be registered: no shift or turn lays its details on the reference's");
    }
}
