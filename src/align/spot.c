#include "spot.h"

#include "burstdn/base/numeric.h"

static const float PER_SAMPLE = 1.0F / (BLOCK * BLOCK);

static const float LEAST_MEAN = 0.002F; /* nearer black, the ratio of two means is noise, not exposure */
static const float MOST_GAIN = 8;       /* three stops */
static const float LEAST_COST = 1e-11F; /* below the rounding of 16 bits; keeps ratios finite */

LevelPair level_pair(const Pyramid *reference, const Pyramid *frame, int level,
                     const Homography *homography) {
    const float gain = max_float(reference->mean, LEAST_MEAN) / max_float(frame->mean, LEAST_MEAN);
    return (LevelPair){reference->levels[level], frame->levels[level],
                       clamp_float(gain, 1 / MOST_GAIN, MOST_GAIN),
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
    const Tensor ramp = {s.gx * s.gx * PER_SAMPLE, s.gx * s.gy * PER_SAMPLE, s.gy * s.gy * PER_SAMPLE};
    return (Spot){
        .valid = true,
        .cost = max_float(s.dd - s.d * s.d * PER_SAMPLE, LEAST_COST),
        .energy = s.rr + s.ff - (s.r * s.r + s.f * s.f) * PER_SAMPLE,
        .slope = {s.gxd - s.gx * s.d * PER_SAMPLE, s.gyd - s.gy * s.d * PER_SAMPLE},
        .curvature = {s.gxx - ramp.xx, s.gxy - ramp.xy, s.gyy - ramp.yy},
        .shared = {s.cross_xx - ramp.xx, s.cross_xy - ramp.xy, s.cross_yy - ramp.yy},
    };
}
