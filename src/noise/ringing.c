/* Resampling and smoothing err by a small share of the brightest thing within their reach, which beside a
 * window is more than all the light of the wall. If the result has errors of variance e, its squared
 * difference from the reference averages m = 1 + e, in units of the reference's noise. The best mix of the
 * two then has 1 / m of the result. */
#include "burstdn/noise/ringing.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { REACH_CELLS = 4, REACH = REACH_CELLS * CELL };

static const float NEARLY_BLOWN = 0.85F; /* of the reference's ceiling */
static const Taps AROUND = {5, {0.2F, 0.2F, 0.2F, 0.2F, 0.2F}};

typedef struct {
    const Format *format;
    const NoiseModel *noise;
    Rect rect;
    float blown;
    Plane near; /* by cell, with a margin of REACH_CELLS: 1 within reach of a blown sample */
} Surroundings;

/* Returns whether there are any. `reference` has a margin of REACH. */
static bool mark_blown_cells(Plane cells, const Planes *reference, float blown) {
    bool any = false;
    for (int c = 0; c < reference->count; c++) {
        for (int y = 0; y < reference->at[c].height; y++) {
            for (int x = 0; x < reference->at[c].width; x++) {
                if (*plane_at(reference->at[c], x, y) > blown) {
                    *plane_at(cells, x / CELL, y / CELL) = 1;
                    any = true;
                }
            }
        }
    }
    return any;
}

static bool is_open_to_ringing(const Surroundings *surroundings, Plane reference, int x, int y) {
    return *plane_at(surroundings->near, x / CELL + REACH_CELLS, y / CELL + REACH_CELLS) > 0 &&
           *plane_at(reference, x, y) <= surroundings->blown;
}

static Status draw_back(Plane result, Plane reference, int channel, const Surroundings *surroundings,
                        Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Rect rect = surroundings->rect;
    const Plane misfits = plane_padded(scratch, rect.width, rect.height, FILTER_MARGIN),
                means = plane_new(scratch, rect.width, rect.height);
    if (scratch->failed)
        return FAILED;
    plane_fill(misfits, 1);
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            if (!is_open_to_ringing(surroundings, reference, x, y))
                continue;
            const int colour = surroundings->format->period > 1
                                   ? format_colour_at(surroundings->format, rect.x + x, rect.y + y)
                                   : channel;
            float variance = *plane_at(reference, x, y);
            kernels.look_up_roots(&variance, surroundings->noise->variances[colour], VARIANCE_STEPS, 1);
            *plane_at(misfits, x, y) =
                square(*plane_at(result, x, y) - *plane_at(reference, x, y)) / variance;
        }
    }
    plane_mirror_margin(misfits, FILTER_MARGIN);
    TRY(filter_smooth(means, misfits, &AROUND, scratch));
    for (int y = 0; y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            if (is_open_to_ringing(surroundings, reference, x, y))
                *plane_at(result, x, y) += (*plane_at(reference, x, y) - *plane_at(result, x, y)) *
                                           (1 - 1 / max_float(*plane_at(means, x, y), 1));
    return OK;
}

Status ringing_remove(const Planes *channels, Rect rect, const Burst *burst, const Canvas *canvas,
                      const NoiseModel *noise, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const Rect wide = rect_grow(
        (Rect){rect.x, rect.y, round_up(rect.width, WARP_UNIT), round_up(rect.height, WARP_UNIT)}, REACH);
    const Plane cells = plane_padded(scratch, wide.width / CELL, wide.height / CELL, 1);
    const Surroundings surroundings = {&canvas->format, noise, rect,
                                       NEARLY_BLOWN * burst->frames[burst->reference].tone.ceiling,
                                       plane_zeroed(scratch, cells.width, cells.height)};
    Warped warped;
    TRY(warp_channels(&warped, burst, canvas, burst->reference, wide, scratch, error));
    const Planes reference = warped.planes;
    if (!mark_blown_cells(surroundings.near, &reference, surroundings.blown))
        return OK;
    for (int step = 0; step < REACH_CELLS; step++) {
        plane_copy(cells, surroundings.near);
        plane_mirror_margin(cells, 1);
        plane_dilate(surroundings.near, cells);
    }
    for (int c = 0; c < channels->count; c++)
        TRY(draw_back(channels->at[c], plane_inset(reference.at[c], REACH), c, &surroundings, scratch));
    return OK;
}
