#include "gradients.h"

#include "burstdn/base/numeric.h"

static const float FLATTEST_SHARE = 0.1F; /* nearly every picture has this many plain blocks */

Tensor block_gradients(Plane level, int x, int y) {
    static const float NOTHING[BLOCK * BLOCK];
    assert(rect_contains(rect_grow(plane_rect(level), BLOCK - 1), (Rect){x, y, BLOCK, BLOCK}));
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

float gradients_of_flattest(Plane level) {
    enum { ACROSS = 20 };
    float energies[ACROSS * ACROSS];
    if (min_int(level.width, level.height) < BLOCK)
        return 0;
    for (int i = 0; i < COUNT_OF(energies); i++) {
        const Tensor g = block_gradients(level, i % ACROSS * (level.width - BLOCK) / (ACROSS - 1),
                                         i / ACROSS * (level.height - BLOCK) / (ACROSS - 1));
        energies[i] = g.xx + g.yy;
    }
    return quantile(energies, COUNT_OF(energies), FLATTEST_SHARE);
}

/* After the pyramid's smoothing the two gradients of a sample hold 0.83 of its variance, and the flattest
 * blocks of pure noise have 0.8 of the mean block's. */
float gradients_deviation(float energy) {
    return sqrtf(energy / (0.83F * 0.8F * BLOCK * BLOCK));
}
