#include "sky.h"

#include "constellation.h"
#include "ground.h"

#include <math.h>

static const double SAME_MOTION = 0.5; /* pixels */

Status sky_survey(Sky *sky, const Pyramid *reference, Arena *arena) {
    TRY(stars_find(&sky->stars, reference, arena));
    if (!sky->stars.starry)
        return OK;
    Pyramid levelled;
    TRY(pyramid_copy(&levelled, reference, 0, arena));
    TRY(stars_level_sky(&levelled, 1, arena));
    return landmarks_find(&sky->landmarks, &levelled, arena);
}

static bool moves_otherwise(const Frame *frame, const Homography *other) {
    return homography_distance(&frame->motion.homography, other, frame->format.width, frame->format.height) >
           SAME_MOTION;
}

/* The ground stands still under a tripod. Under a hand or a tracking mount it has the pixels' own motion. */
static Status follow_ground(const FramePair *pair, const Stars *stars, const Homography *matched) {
    Frame *frame = pair->frame;
    const Pyramid *reference = &pair->landmarks->pyramid;
    Homography ground = HOMOGRAPHY_IDENTITY;
    bool found = false;
    if (moves_otherwise(frame, &ground))
        TRY(ground_separate(&frame->motion, &found, &ground, NULL, reference, pair->pyramid, &frame->memory,
                            pair->scratch));
    if (found || !matched)
        return OK;
    TRY(refine_homography(&ground, pair->landmarks, pair->pyramid, matched, pair->scratch));
    if (moves_otherwise(frame, &ground))
        TRY(ground_separate(&frame->motion, &found, &ground, stars, reference, pair->pyramid, &frame->memory,
                            pair->scratch));
    return OK;
}

/* The air makes each star dance by a part of a pixel. Following that would lay the reference's errors on all
 * frames. */
static void ignore_dancing(Flow *flow) {
    for (int i = 0; flow->shifts && i < flow->columns * flow->rows; i++)
        if (hypotf(flow->shifts[i].x, flow->shifts[i].y) > SAME_MOTION)
            return;
    *flow = (Flow){0};
}

Status sky_register(bool *matched, const Sky *sky, const FramePair *pair, bool local_motion, Error *error) {
    Frame *frame = pair->frame;
    Stars stars;
    TRY(stars_find(&stars, pair->pyramid, pair->scratch));
    const Constellation found = constellation_match(&sky->stars, &stars, &frame->format);
    const double motion = homography_distance(&found.homography, &HOMOGRAPHY_IDENTITY, frame->format.width,
                                              frame->format.height);
    /* On a marked sensor, points that stay may be hot pixels that were missed: the pixels must decide. */
    *matched = found.count > 0 && (motion > SAME_MOTION || !frame->still_marks.data);
    if (!*matched) {
        if (found.count) {
            frame->matches = found.count;
            frame->motion = (Motion){.homography = HOMOGRAPHY_IDENTITY};
        }
        return OK;
    }
    const Homography by_keypoints = frame->motion.homography;
    const bool has_keypoints = frame->matches > 0;
    const FramePair levelled = {&sky->landmarks, pair->pyramid, frame, pair->scratch, true};
    frame->matches = found.count;
    frame->motion = (Motion){.homography = found.homography};
    TRY(stars_level_sky(pair->pyramid, found.gain, pair->scratch));
    TRY(pair_finish(&levelled, (Verdict){.proven = true}, local_motion, error));
    ignore_dancing(&frame->motion.flow);
    if (local_motion && follow_ground(&levelled, &sky->stars, has_keypoints ? &by_keypoints : NULL) != OK)
        return FAIL_MEMORY(error);
    return OK;
}
