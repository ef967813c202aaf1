#include "lamp_bands.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum {
    LEVEL_SAMPLES = 30000,
    PROBES = 15, /* along each half of a line */
};

static const float LEAST_DEPTH = 0.015F; /* of most lines' gains; fainter bands do no harm */
static const float LEAST_AGREEMENT =
    0.75F;                         /* bands cross the whole picture, and misfits of the scene do not */
static const float FLARE = 0.003F; /* keeps the ratio of two blacks near 1 */

typedef struct {
    Plane frame, reference;
    Homography to_reference;
    bool upright; /* the lines are columns */
} BandProbe;

/* The logarithm of the reference's light over the frame's, along one half of a line. */
static float half_line_gain(const BandProbe *probe, int line, int half) {
    const int length = probe->upright ? probe->frame.height : probe->frame.width;
    float ratios[PROBES];
    for (int i = 0; i < PROBES; i++) {
        const int along = (2 * (half * PROBES + i) + 1) * length / (4 * PROBES);
        const Position at = probe->upright ? (Position){line, along} : (Position){along, line};
        const Point there = homography_apply(&probe->to_reference, (Point){at.x, at.y});
        const float theirs = plane_sample(probe->reference, (float)there.x, (float)there.y);
        ratios[i] =
            (max_float(theirs, 0) + FLARE) / (max_float(*plane_at(probe->frame, at.x, at.y), 0) + FLARE);
    }
    return logf(median(ratios, PROBES));
}

/* `work` has three rows, as long as there are lines. */
static bool shows_bands(Plane work, const BandProbe *probe) {
    const int count = probe->upright ? probe->frame.width : probe->frame.height;
    float *means = plane_row(work, 0), *gaps = plane_row(work, 1), *depths = plane_row(work, 2);
    for (int line = 0; line < count; line++) {
        const float first = half_line_gain(probe, line, 0), second = half_line_gain(probe, line, 1);
        means[line] = (first + second) / 2;
        gaps[line] = fabsf(first - second) / 2;
    }
    const float usual = median(means, count);
    for (int line = 0; line < count; line++)
        depths[line] = fabsf(means[line] - usual);
    const float depth = median(depths, count);
    return depth > LEAST_DEPTH && median(gaps, count) < (1 - LEAST_AGREEMENT) * depth;
}

Status lamp_bands_find(Banding *banding, const Pyramid *frame, const Pyramid *reference,
                       const Homography *homography, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int level = pyramid_level_with(frame, LEVEL_SAMPLES);
    const Homography forward = homography_rescale(homography, 1.0 / pyramid_scale(frame, level));
    BandProbe probe = {frame->levels[level], reference->levels[level], homography_invert(&forward), false};
    const Plane work = plane_new(scratch, max_int(probe.frame.width, probe.frame.height), 3);
    if (!work.data)
        return FAILED;
    *banding = shows_bands(work, &probe) ? BANDS_IN_ROWS : BANDS_NONE;
    probe.upright = true;
    if (*banding == BANDS_NONE && shows_bands(work, &probe))
        *banding = BANDS_IN_COLUMNS;
    return OK;
}

Status lamp_bands_level(Pyramid *pyramid, Banding banding, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane base = pyramid->levels[0];
    const bool upright = banding == BANDS_IN_COLUMNS;
    const int count = upright ? base.width : base.height, length = upright ? base.height : base.width;
    float *gains = NEW_ZEROED(scratch, float, count);
    if (!gains)
        return FAILED;
    /* The mean of the roots, so that a lamp that enters at the edge changes it little. */
    for (int y = 0; y < base.height; y++)
        for (int x = 0; x < base.width; x++)
            gains[upright ? x : y] += sqrtf(max_float(*plane_at(base, x, y), 0) + FLARE);
    const float mean = max_float(plane_mean(pyramid->levels[pyramid->count - 1]), FLARE);
    for (int line = 0; line < count; line++)
        gains[line] = mean / square(gains[line] / (float)length);
    for (int y = 0; y < base.height; y++)
        for (int x = 0; x < base.width; x++)
            *plane_at(base, x, y) *= gains[upright ? x : y];
    return pyramid_refresh(pyramid, scratch);
}
