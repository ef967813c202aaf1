#include "burstdn/align/sharpness.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { DIRECTIONS = 4, COARSE_LEVEL = 2 };

static const float NOISE_SHARE = 0.2F; /* the flattest blocks show the noise */
static const float EDGE_SHARE = 0.2F;  /* the steepest show the blur */

static const float NOISE_RISE =
    1.5F; /* in pure noise the steepest blocks stand this far above the flattest */

/* The gradient energy of the steepest blocks above that of noise: the geometric mean over four directions,
 * since shake blurs only one. 0 if noise is all there is. */
static Status edge_energy(float *energy, Plane level, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    /* On a small level the blocks overlap, or the result would hang on where the edges happen to fall. */
    const int step = level.width * level.height < 500 * BLOCK * BLOCK ? BLOCK / 4 : BLOCK;
    const int columns = max_int(level.width - BLOCK + step, 0) / step,
              count = columns * (max_int(level.height - BLOCK + step, 0) / step);
    const Plane blocks = plane_new(scratch, max_int(count, 1), DIRECTIONS);
    if (!blocks.data)
        return FAILED;
    for (int i = 0; i < count; i++) {
        const Tensor g = block_gradients(level, i % columns * step, i / columns * step);
        const float mean = (g.xx + g.yy) / 2, along[DIRECTIONS] = {g.xx, g.yy, mean + g.xy, mean - g.xy};
        for (int d = 0; d < DIRECTIONS; d++)
            *plane_at(blocks, i, d) = along[d];
    }
    *energy = count > 0;
    for (int d = 0; d < DIRECTIONS && count; d++) {
        float *values = plane_row(blocks, d), sum = 0;
        const float noise = quantile(values, count, NOISE_SHARE),
                    steep = quantile(values, count, 1 - EDGE_SHARE);
        int edges = 0;
        for (int i = 0; i < count; i++) {
            sum += values[i] >= steep ? values[i] : 0;
            edges += values[i] >= steep;
        }
        *energy *= powf(max_float(sum / (float)edges - NOISE_RISE * noise, 0), 1.0F / DIRECTIONS);
    }
    return OK;
}

Status sharpness_measure(Frame *frame, const Pyramid *pyramid, Arena *scratch) {
    float fine, coarse = 1;
    TRY(edge_energy(&fine, pyramid->levels[0], scratch));
    if (pyramid->count > 1)
        TRY(edge_energy(&coarse, pyramid->levels[min_int(COARSE_LEVEL, pyramid->count - 1)], scratch));
    frame->sharpness = coarse > 0 ? fine / coarse : 0;
    frame->look.contrast = coarse;
    frame->look.grain = fine > 0 ? pyramid->noise / fine : 0;
    return OK;
}
