/* The gradients of a block, as a symmetric 2 x 2 matrix. */
#pragma once

#include "burstdn/core/motion.h"

typedef struct {
    float xx, xy, yy;
} Tensor;

/* The gradients of the block at (x, y). */
Tensor block_gradients(Plane level, int x, int y);

/* Solves (tensor + damping) * result = vector. */
Shift tensor_solve(Tensor tensor, float damping, Shift vector);
