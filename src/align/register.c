/* Lenient: the merge's weights keep out whatever differs. */
#include "burstdn/align/register.h"

#include "flow.h"

#include "burstdn/align/same_scene.h"
#include "burstdn/align/sharpness.h"

static const SceneTest SAME_SCENE = {.samples = 10000, .most_differing = 0.25F, .most_per_agreeing = 3};

typedef struct {
    Burst *burst;
    bool local_motion;
    Landmarks landmarks;
    int *frames; /* all but the reference */
} Registrar;

static Status register_frame(const void *context, int index, Arena *scratch, Error *error) {
    const Registrar *registrar = context;
    const int number = registrar->frames[index];
    Frame *frame = &registrar->burst->frames[number];
    const Homography matched = frame->motion.homography;
    Homography *refined = &frame->motion.homography;
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, registrar->burst, number, scratch, error));
    TRY(refine_homography(refined, &registrar->landmarks, &pyramid, frame->matches ? &matched : NULL,
                          scratch));
    frame->other_scene = !same_scene_votes(&registrar->landmarks, &pyramid, refined, SAME_SCENE).same;
    frame->detail_shared = refine_detail_shared(&registrar->landmarks, &pyramid, refined);
    if (registrar->local_motion && !frame->other_scene &&
        flow_estimate(&frame->motion, &registrar->landmarks.pyramid, &pyramid, &frame->memory, scratch) != OK)
        return FAIL_MEMORY(error);
    return OK;
}

Status register_burst(Burst *burst, bool local_motion, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Registrar registrar = {
        .burst = burst, .local_motion = local_motion, .frames = NEW(&arena, int, burst->count)};
    if (arena.failed)
        return FAIL_MEMORY(error);
    burst->frames[burst->reference].other_scene = false;
    const int count = burst_others(burst, registrar.frames, burst->count);
    if (!count)
        return OK;
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, burst, burst->reference, &arena, error));
    if (landmarks_find(&registrar.landmarks, &pyramid, &arena) != OK)
        return FAIL_MEMORY(error);
    return parallel_for(workers, count, register_frame, &registrar, error);
}

void register_settle(Burst *burst) {
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].other_scene)
            burst_drop(burst, i, "it does not show the reference's scene");
    sharpness_weigh_frames(burst);
}
