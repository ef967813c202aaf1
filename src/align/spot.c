#include "burstdn/spot.h"

#include "burstdn/numeric.h"

static const float PER_SAMPLE = 1.0F / (BLOCK * BLOCK);

LevelPair level_pair(const Pyramid *reference, const Pyramid *frame, int level,
                     const Homography *homography) {
    /* Near black the ratio of two means is noise; elsewhere it is the change of exposure. */
    const float least = 0.002F;
    const float gain = max_float(reference->mean, least) / max_float(frame->mean, least);
    return (LevelPair){reference->levels[level], frame->levels[level], clamp_float(gain, 0.125F, 8),
                       homography_rescale(homography, 1.0 / pyramid_scale(reference, level))};
}

Spot spot_compare(const LevelPair *pair, int x, int y, Shift shift, int slack) {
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
    const float least = 1e-11F; /* below the rounding of 16 bits; keeps ratios finite */
    return (Spot){
        .valid = true,
        .cost = max_float(s.dd - s.d * s.d * PER_SAMPLE, least),
        .energy = s.rr + s.ff - (s.r * s.r + s.f * s.f) * PER_SAMPLE,
        .slope = {s.gxd - s.gx * s.d * PER_SAMPLE, s.gyd - s.gy * s.d * PER_SAMPLE},
        .curvature = {s.gxx - ramp.xx, s.gxy - ramp.xy, s.gyy - ramp.yy},
        .shared = {s.cross_xx - ramp.xx, s.cross_xy - ramp.xy, s.cross_yy - ramp.yy},
    };
}

Tensor spot_gradients(Plane level, int x, int y) {
    static const float NOTHING[BLOCK * BLOCK];
    BlockSums sums;
    kernels.block_sums(&sums, plane_at(level, x, y), level.stride, NOTHING, 1);
    return (Tensor){sums.gxx, sums.gxy, sums.gyy};
}

Shift tensor_solve(Tensor tensor, float damping, Shift vector) {
    const double xx = (double)tensor.xx + damping, yy = (double)tensor.yy + damping, xy = tensor.xy;
    const double determinant = xx * yy - xy * xy;
    if (!(determinant > 0))
        return (Shift){0, 0};
    return (Shift){(float)((yy * vector.x - xy * vector.y) / determinant),
                   (float)((xx * vector.y - xy * vector.x) / determinant)};
}
