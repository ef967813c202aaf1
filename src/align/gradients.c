#include "gradients.h"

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
