#include "spot.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"

static const float PER_SAMPLE = 1.0F / (BLOCK * BLOCK);

static const float LEAST_MEAN = 0.002F;  /* nearer black, the ratio of two means is noise, not exposure */
static const float MOST_GAIN = 8;        /* three stops */
static const float BLANK_ENERGY = 1e-9F; /* of gradients: less than any noise leaves */
static const float LEAST_COST = 1e-11F;  /* below the rounding of 16 bits; keeps ratios finite */

/* The reference's light over the frame's, where they overlap: a subject may have half left one of them. */
static float overlap_gain(const Pyramid *reference, const Pyramid *frame, const Homography *homography) {
    enum { STEP = 4 }; /* samples of the top level */
    const int top = reference->count - 1;
    const Plane ours = reference->levels[top], theirs = frame->levels[top];
    const Homography h = homography_rescale(homography, 1.0 / pyramid_scale(reference, top));
    float our_sum = 0, their_sum = 0, count = 0;
    for (int y = 0; y < ours.height; y += STEP) {
        for (int x = 0; x < ours.width; x += STEP) {
            const Point there = homography_apply(&h, (Point){x, y});
            if (!level_holds(theirs, there))
                continue;
            our_sum += *plane_at(ours, x, y);
            their_sum += plane_sample(theirs, (float)there.x, (float)there.y);
            count++;
        }
    }
    const float least = max_float(count, 1) * LEAST_MEAN;
    return clamp_float(max_float(our_sum, least) / max_float(their_sum, least), 1 / MOST_GAIN, MOST_GAIN);
}

LevelPair level_pair(const Pyramid *reference, const Pyramid *frame, int level,
                     const Homography *homography) {
    return (LevelPair){reference->levels[level], frame->levels[level],
                       overlap_gain(reference, frame, homography),
                       homography_rescale(homography, 1.0 / pyramid_scale(reference, level))};
}

Spot spot_compare(const LevelPair *pair, int x, int y, Shift shift, int slack) {
    assert(slack + 1 + WARP_MARGIN <= PYRAMID_MARGIN);
    assert(rect_contains(plane_rect(pair->reference), (Rect){x, y, BLOCK, BLOCK}));
    Quad quad;
    for (int i = 0; i < 4; i++) {
        const Point corner = {x - 0.5 + (i & 1) * BLOCK + shift.x, y - 0.5 + (i >> 1) * BLOCK + shift.y};
        const Point mapped = homography_apply(&pair->homography, corner);
        quad.x[i] = (float)mapped.x;
        quad.y[i] = (float)mapped.y;
    }
    if (!rect_contains(rect_grow(plane_rect(pair->frame), slack + 1), quad_bounds(&quad)))
        return (Spot){.valid = false};
    _Alignas(64) float warped[BLOCK * BLOCK];
    BlockSums s;
    kernels.warp_block(warped, BLOCK, pair->frame, &quad);
    kernels.block_sums(&s, plane_at(pair->reference, x, y), pair->reference.stride, warped, pair->gain);
    const float energy = s.rr + s.ff - (s.r * s.r + s.f * s.f) * PER_SAMPLE;
    const Tensor ramp = {s.gx * s.gx * PER_SAMPLE, s.gx * s.gy * PER_SAMPLE, s.gy * s.gy * PER_SAMPLE};
    return (Spot){
        .blank = s.gxx + s.gyy < BLANK_ENERGY,
        .valid = true,
        .cost = max_float(s.dd - s.d * s.d * PER_SAMPLE, LEAST_COST),
        .energy = energy,
        .slope = {s.gxd - s.gx * s.d * PER_SAMPLE, s.gyd - s.gy * s.d * PER_SAMPLE},
        .curvature = {s.gxx - ramp.xx, s.gxy - ramp.xy, s.gyy - ramp.yy},
        .shared = {s.cross_xx - ramp.xx, s.cross_xy - ramp.xy, s.cross_yy - ramp.yy},
    };
}
