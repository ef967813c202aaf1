#include "burstdn/align/same_scene.h"

#include "spot.h"

#include "burstdn/base/numeric.h"

enum { PARALLAX = 4 }; /* samples by which a block may be out of place */

/* A block's cost under noise alone is about three times that noise's gradient energy. */
static const float BEYOND_NOISE = 6;

typedef enum { UNTELLING, AGREES, DIFFERS } Vote;

/* Shares of a block's energy, which is the cost of two unrelated blocks. */
static const float AGREEING_COST = 0.5F;  /* below this they are more alike than not */
static const float DIFFERING_COST = 0.1F; /* below this, what differs may be blur or a slight misfit */
static const float CLOSE_COST = 0.15F;    /* what a search does not reach by chance */

static const float LEAST_SHARED = 0.35F;  /* correlation of gradients that even a blurred frame keeps */
static const float SLIGHT_AXIS = 0.02F;   /* an axis with this share of the gradients has no say */
static const float ROUNDING_COST = 1e-9F; /* of two noiseless blocks */

/* Gradients, unlike values, do not agree merely because both pictures have a sky. They must along both axes,
 * since two pages of print have the same lines. Either picture may be the blurred one. */
static bool shares_detail(const Spot *spot, Tensor frame) {
    const float across = sqrtf(max_float(spot->curvature.xx * frame.xx, 0)),
                down = sqrtf(max_float(spot->curvature.yy * frame.yy, 0));
    const float slight = SLIGHT_AXIS * (across + down);
    return spot->shared.xx > LEAST_SHARED * across - slight && spot->shared.yy > LEAST_SHARED * down - slight;
}

static Vote vote_at(const LevelPair *pair, Position at, Shift shift, float noise, float rounding) {
    const Spot spot = spot_compare(pair, at.x, at.y, shift, 0);
    if (!spot.valid)
        return UNTELLING;
    const Point middle = homography_apply(
        &pair->homography, (Point){at.x + BLOCK / 2.0 + shift.x, at.y + BLOCK / 2.0 + shift.y});
    const Tensor own = block_gradients(pair->frame, (int)middle.x - BLOCK / 2, (int)middle.y - BLOCK / 2);
    const Tensor frame = {own.xx * square(pair->gain), 0, own.yy * square(pair->gain)};
    if (spot.curvature.xx + spot.curvature.yy > noise && spot.cost < AGREEING_COST * spot.energy &&
        shares_detail(&spot, frame))
        return AGREES;
    /* Bright parts are noisier than the flattest, on which the noise was measured. */
    const float gradients = spot.curvature.xx + spot.curvature.yy + frame.xx + frame.yy;
    const float local_noise = clamp_float(gradients / 2, noise, 2 * noise);
    return spot.cost > BEYOND_NOISE * local_noise + rounding + ROUNDING_COST &&
                   spot.cost > DIFFERING_COST * spot.energy
               ? DIFFERS
               : UNTELLING;
}

/* A search finds fair matches by chance, so only a close one counts. */
static bool matches_nearby(const LevelPair *pair, Position at) {
    for (int y = -PARALLAX; y <= PARALLAX; y++) {
        for (int x = -PARALLAX; x <= PARALLAX; x++) {
            const Spot spot = spot_compare(pair, at.x, at.y, (Shift){(float)x, (float)y}, PARALLAX);
            if (spot.valid && spot.cost < CLOSE_COST * spot.energy)
                return true;
        }
    }
    return false;
}

/* In samples of a level of that scale. */
static Shift local_shift(const Flow *flow, Position at, int scale) {
    if (!flow->shifts)
        return (Shift){0, 0};
    const Point centre = {(at.x + BLOCK / 2.0) * scale, (at.y + BLOCK / 2.0) * scale};
    const Shift shift = flow_at(flow, centre, centre);
    return (Shift){shift.x / (float)scale, shift.y / (float)scale};
}

SceneVotes same_scene_votes(const Landmarks *landmarks, const Pyramid *frame, const Motion *motion,
                            SceneTest test) {
    const int level = pyramid_level_with(frame, test.samples);
    const LevelPair pair = level_pair(&landmarks->pyramid, frame, level, &motion->homography);
    const float noise = (landmarks->pyramid.noise + square(pair.gain) * frame->noise) / (float)(1 << level);
    SceneVotes votes = {0};
    bool seen[2][2] = {{false}};
    for (int i = 0; i < landmarks->spot_counts[level]; i++) {
        const Position at = landmarks->spots[level][i];
        const Vote vote = vote_at(&pair, at, local_shift(&motion->flow, at, pyramid_scale(frame, level)),
                                  noise, landmarks->pyramid.rounding);
        votes.agreeing += vote == AGREES;
        if (vote == DIFFERS && !(test.allows_parallax && matches_nearby(&pair, at))) {
            votes.differing++;
            seen[2 * at.y + BLOCK > pair.reference.height][2 * at.x + BLOCK > pair.reference.width] = true;
        }
    }
    votes.quarters = seen[0][0] + seen[0][1] + seen[1][0] + seen[1][1];
    /* Something may cross an empty sky, or cover most of a scene, and leave it the same scene. */
    const float allowed = max_float(test.most_differing * (float)landmarks->spot_counts[level],
                                    test.most_per_agreeing * (float)votes.agreeing);
    votes.same = (float)votes.differing <= allowed;
    return votes;
}
