#include "burstdn/sharpness.h"

#include "burstdn/numeric.h"
#include "burstdn/spot.h"

#include <stdlib.h>

enum { DIRECTIONS = 4, COARSE_LEVEL = 2 };

static const float NOISE_SHARE = 0.2F; /* the flattest blocks show the noise */
static const float EDGE_SHARE = 0.2F;  /* the steepest show the blur */
static const float AS_SHARP = 0.985F;  /* frames this close are not told apart */

static const float ODD_ONE_OUT = 0.8F;

/* A frame's sharpness over the reference's, from which its weight falls, and at which it is least. */
static const float FULL_WEIGHT_RATIO = 0.85F, LEAST_WEIGHT_RATIO = 0.5F, LEAST_WEIGHT = 0.05F;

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
        const Tensor g = spot_gradients(level, i % columns * step, i / columns * step);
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
        /* In pure noise the steepest blocks stand about half above the flattest. */
        *energy *= powf(max_float(sum / (float)edges - 1.5F * noise, 0), 1.0F / DIRECTIONS);
    }
    return OK;
}

Status sharpness_measure(float *sharpness, const Pyramid *pyramid, Arena *scratch) {
    float fine, coarse = 1;
    TRY(edge_energy(&fine, pyramid->levels[0], scratch));
    if (pyramid->count > 1)
        TRY(edge_energy(&coarse, pyramid->levels[min_int(COARSE_LEVEL, pyramid->count - 1)], scratch));
    *sharpness = coarse > 0 ? fine / coarse : 0;
    return OK;
}

static int commonest_orientation(const Burst *burst) {
    int counts[9] = {0}, commonest = 1;
    for (int i = 0; i < burst->count; i++) {
        const int orientation = burst->frames[i].orientation;
        counts[orientation] += burst->frames[i].used;
        commonest = counts[orientation] > counts[commonest] ? orientation : commonest;
    }
    return commonest;
}

/* The result is shown as its reference is, so a frame whose tag has flipped must be much sharper to be
 * chosen; and so must one that may be damaged. */
static float merit(const Frame *frame, int usual_orientation) {
    return (frame->sharpness + 1e-9F) *
           (frame->orientation != usual_orientation || *frame->remark ? ODD_ONE_OUT : 1);
}

int sharpness_choose_reference(const Burst *burst, const bool *eligible) {
    const int usual = commonest_orientation(burst), middle = (burst->count - 1) / 2;
    float best = 0;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && eligible[i])
            best = max_float(best, merit(&burst->frames[i], usual));
    int chosen = -1;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && eligible[i] && merit(&burst->frames[i], usual) >= AS_SHARP * best &&
            (chosen < 0 || abs(i - middle) < abs(chosen - middle)))
            chosen = i;
    return chosen;
}

void sharpness_weigh_frames(Burst *burst) {
    const float reference = burst->frames[burst->reference].sharpness;
    for (int i = 0; i < burst->count; i++) {
        Frame *frame = &burst->frames[i];
        const float ratio = reference > 0 && frame->sharpness > 0 ? frame->sharpness / reference : 1;
        /* Another framing can lower the first measure, and motion the second; only blur lowers both. */
        frame->weight = max_float(
            ramp(max_float(ratio, square(frame->detail_shared)), LEAST_WEIGHT_RATIO, FULL_WEIGHT_RATIO),
            LEAST_WEIGHT);
    }
}
