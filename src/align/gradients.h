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

/* The gradient energy of a level's plainest blocks, which is that of its noise. */
float gradients_of_flattest(Plane level);

/* The deviation of the noise that gives them this energy. */
float gradients_deviation(float energy);
