/* Small pictures are registered at full size; larger ones at half size or less, within this many samples. */
#include "burstdn/align/pyramid.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { MOST_AT_FULL_SIZE = 1500000, MOST_SAMPLES = 6500000, TOP_SIDE = 160, BAND = 32 };

/* These have zeros at 1/2 and 1/3 cycle a pixel, so they also erase the pattern of any mosaic. */
static const Taps HALVING = {6, {1.0F / 12, 2.0F / 12, 3.0F / 12, 3.0F / 12, 2.0F / 12, 1.0F / 12}};
static const Taps MOSAIC_SMOOTHING = {5, {1.0F / 12, 3.0F / 12, 4.0F / 12, 3.0F / 12, 1.0F / 12}};

static const float FLATTEST_SHARE =
    0.1F; /* of the blocks: nearly every picture has this many that are plain */

static int first_shift(const Format *format) {
    const long pixels = (long)format->width * format->height;
    int shift = pixels > MOST_AT_FULL_SIZE;
    while (pixels >> 2 * shift > MOST_SAMPLES)
        shift++;
    return shift;
}

size_t pyramid_bytes(const Format *format) {
    const Rect base = rect_subsample(format_rect(format), first_shift(format), first_shift(format));
    const Rect padded = rect_grow(base, 2 * PYRAMID_MARGIN);
    const size_t band = (size_t)format->width * 4 * (size_t)((BAND + 8) << first_shift(format));
    return ((size_t)padded.width * (size_t)padded.height * 3 / 2 + band) * sizeof(float);
}

/* Fills `out` with `rect` of the frame reduced by 1 << shift. */
static Status reduce(Plane out, Rect rect, int shift, const Burst *burst, int frame, Arena *scratch,
                     Error *error) {
    REWIND_AT_EXIT(scratch);
    const int reach = HALVING.count / 2 - 1;
    const Rect needed =
        rect_grow(shift ? (Rect){2 * rect.x, 2 * rect.y, 2 * rect.width, 2 * rect.height} : rect, reach);
    Plane finer;
    if (shift <= 1) {
        TRY(burst_fetch_brightness(burst, frame, needed, &finer, scratch, error));
    } else {
        finer = plane_new(scratch, needed.width, needed.height);
        TRY(finer.data ? reduce(finer, needed, shift - 1, burst, frame, scratch, error) : FAILED);
    }
    if (shift)
        return filter_halve(out, plane_inset(finer, reach), &HALVING, scratch);
    const bool mosaic = burst->frames[frame].format.layout == LAYOUT_MOSAIC;
    return filter_smooth(out, plane_inset(finer, reach), mosaic ? &MOSAIC_SMOOTHING : &TAPS_TENT, scratch);
}

static float flattest_energy(Plane level) {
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

static Status build_levels(Pyramid *pyramid, const Burst *burst, int frame, Arena *arena, Error *error) {
    const Format *format = &burst->frames[frame].format;
    const int shift = first_shift(format);
    const Rect base = rect_subsample(format_rect(format), shift, shift);
    Plane level = plane_padded(arena, base.width, base.height, PYRAMID_MARGIN);
    *pyramid = (Pyramid){.first_shift = shift};
    for (int y = 0; level.data && y < base.height; y += BAND) {
        const Rect band = {0, y, base.width, min_int(BAND, base.height - y)};
        TRY(reduce(plane_view(level, band), band, shift, burst, frame, arena, error));
    }
    while (level.data) {
        plane_mirror_margin(level, PYRAMID_MARGIN);
        assert(pyramid->count < MOST_LEVELS);
        pyramid->levels[pyramid->count++] = level;
        if (max_int(level.width, level.height) <= TOP_SIDE ||
            min_int(level.width, level.height) < 6 * BLOCK) {
            pyramid->mean = plane_mean(level);
            pyramid->noise = flattest_energy(pyramid->levels[0]);
            return OK;
        }
        const Plane finer = level;
        level = plane_padded(arena, divide_up(finer.width, 2), divide_up(finer.height, 2), PYRAMID_MARGIN);
        TRY(level.data ? filter_halve(level, finer, &HALVING, arena) : FAILED);
    }
    return FAILED;
}

Status pyramid_build(Pyramid *pyramid, const Burst *burst, int frame, Arena *arena, Error *error) {
    const Status status = build_levels(pyramid, burst, frame, arena, error);
    return arena->failed ? FAIL_MEMORY(error) : status;
}

int pyramid_level_with(const Pyramid *pyramid, int samples) {
    int level = pyramid->count - 1;
    while (level > 0 && pyramid->levels[level].width * pyramid->levels[level].height < samples)
        level--;
    return level;
}
