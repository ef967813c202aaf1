#include "burstdn/scene.h"

#include "burstdn/numeric.h"

enum { PARALLAX = 4 }; /* samples by which a block may be out of place */

/* A block's cost under noise alone is about three times that noise's gradient energy. */
static const float BEYOND_NOISE = 6;

typedef enum { UNTELLING, AGREES, DIFFERS } Vote;

/* Gradients, unlike values, do not agree merely because both pictures have a sky. They must along both axes,
 * since two pages of print have the same lines. Either picture may be the blurred one. */
static bool shares_detail(const Spot *spot, Tensor frame) {
    const float across = sqrtf(max_float(spot->curvature.xx * frame.xx, 0)),
                down = sqrtf(max_float(spot->curvature.yy * frame.yy, 0));
    const float slight = 0.02F * (across + down);
    return spot->shared.xx > 0.35F * across - slight && spot->shared.yy > 0.35F * down - slight;
}

static Vote vote_at(const LevelPair *pair, Photosite at, float noise) {
    const Spot spot = spot_compare(pair, at.x, at.y, (Shift){0, 0}, 0);
    if (!spot.valid)
        return UNTELLING;
    const Point middle = homography_apply(&pair->homography, (Point){at.x + BLOCK / 2.0, at.y + BLOCK / 2.0});
    const Tensor own = spot_gradients(pair->frame, (int)middle.x - BLOCK / 2, (int)middle.y - BLOCK / 2);
    const Tensor frame = {own.xx * square(pair->gain), 0, own.yy * square(pair->gain)};
    if (spot.curvature.xx + spot.curvature.yy > noise && spot.cost < 0.5F * spot.energy &&
        shares_detail(&spot, frame))
        return AGREES;
    /* Bright parts are noisier than the flattest, on which the noise was measured. */
    const float gradients = spot.curvature.xx + spot.curvature.yy + frame.xx + frame.yy;
    const float local_noise = clamp_float(gradients / 2, noise, 2 * noise);
    return spot.cost > BEYOND_NOISE * local_noise + 1e-9F && spot.cost > 0.1F * spot.energy ? DIFFERS
                                                                                            : UNTELLING;
}

/* A search finds fair matches by chance, so only a close one counts. */
static bool matches_nearby(const LevelPair *pair, Photosite at) {
    for (int y = -PARALLAX; y <= PARALLAX; y++) {
        for (int x = -PARALLAX; x <= PARALLAX; x++) {
            const Spot spot = spot_compare(pair, at.x, at.y, (Shift){(float)x, (float)y}, PARALLAX);
            if (spot.valid && spot.cost < 0.15F * spot.energy)
                return true;
        }
    }
    return false;
}

SceneVotes scene_votes(const Landmarks *landmarks, const Pyramid *frame, const Homography *homography,
                       SceneTest test) {
    const int level = pyramid_level_with(frame, test.samples);
    const LevelPair pair = level_pair(&landmarks->pyramid, frame, level, homography);
    const float noise = (landmarks->pyramid.noise + square(pair.gain) * frame->noise) / (float)(1 << level);
    float agreeing = 0;
    int differing = 0;
    for (int i = 0; i < landmarks->spot_counts[level]; i++) {
        const Vote vote = vote_at(&pair, landmarks->spots[level][i], noise);
        agreeing += vote == AGREES;
        differing +=
            vote == DIFFERS && !(test.allows_parallax && matches_nearby(&pair, landmarks->spots[level][i]));
    }
    /* Something may cross an empty sky, or cover most of a scene, and leave it the same scene. */
    const float allowed = max_float(test.most_differing * (float)landmarks->spot_counts[level],
                                    test.most_per_agreeing * agreeing);
    return (SceneVotes){differing, (float)differing <= allowed};
}
