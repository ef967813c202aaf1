/* Sample by sample, so that what the reference does show stays, right up to the edge of a window. Each sample
 * has a limit: the ceiling of the frame that it is from. Darker frames come in from the brightest on,
 * wherever a sample is near its limit. One that shows much less than the limit there shows something else,
 * and leaves the sample to the next. */
#include "rescue.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

static const float NEAR_LIMIT[2] = {0.88F, 0.97F}; /* shares of it, between which a sample gives way */
static const float PLAUSIBLE[2] = {0.6F, 0.85F};   /* shares of the sample that a frame must show */

/* A moving thing has soft edges, which look plausible. So at first a frame keeps out of the cells around
 * those where it contradicts this share of the samples. */
static const float CONTRADICTED = 0.2F;

typedef struct {
    Tile *tile;
    Planes own;                /* the reference's channels */
    Planes values, limits;     /* channels too */
    Plane taken, contradicted; /* by cell: the most, and the share */
} Rescue;

static float need_of(float value, float limit) {
    return ramp(value / limit, NEAR_LIMIT[0], NEAR_LIMIT[1]);
}

/* Whether a frame with this ceiling could add to any sample. */
static bool is_needed(const Rescue *rescue, float ceiling) {
    int needed = 0;
    for (int c = 0; c < rescue->values.count; c++) {
        for (int y = 0; y < rescue->values.at[c].height && !needed; y++) {
            const float *values = plane_row(rescue->values.at[c], y),
                        *limits = plane_row(rescue->limits.at[c], y);
            for (int x = 0; x < rescue->values.at[c].width; x++)
                needed |= (values[x] > NEAR_LIMIT[0] * limits[x]) & (limits[x] < NEARLY_THE_TOP * ceiling);
        }
    }
    return needed;
}

static void find_contradictions(const Rescue *rescue, const Planes *frame, Plane counts) {
    const float unit = 1 / (float)(CELL * CELL * frame->count);
    for (int c = 0; c < frame->count; c++) {
        for (int y = 0; y < frame->at[c].height; y++) {
            for (int x = 0; x < frame->at[c].width; x++) {
                const float value = *plane_at(rescue->values.at[c], x, y);
                if (value > NEAR_LIMIT[1] * *plane_at(rescue->limits.at[c], x, y) &&
                    *plane_at(frame->at[c], x, y) < PLAUSIBLE[0] * value)
                    *plane_at(counts, x / CELL, y / CELL) += unit;
            }
        }
    }
    plane_dilate(rescue->contradicted, counts);
}

static void take_row(const Rescue *rescue, const Planes *frame, Plane coverage, float ceiling, int y) {
    for (int c = 0; c < frame->count; c++) {
        float *values = plane_row(rescue->values.at[c], y), *limits = plane_row(rescue->limits.at[c], y);
        const float *offered = plane_row(frame->at[c], y);
        for (int x = 0; x < frame->at[c].width; x++) {
            if (values[x] <= NEAR_LIMIT[0] * limits[x] || limits[x] >= NEARLY_THE_TOP * ceiling ||
                *plane_at(rescue->contradicted, x / CELL, y / CELL) > CONTRADICTED)
                continue;
            const float covered = coverage.data ? *plane_at(coverage, x, y) : 1;
            const float share = covered * need_of(values[x], limits[x]) *
                                ramp(offered[x] / values[x], PLAUSIBLE[0], PLAUSIBLE[1]);
            values[x] += share * (offered[x] - values[x]);
            limits[x] += share * (ceiling - limits[x]);
            float *taken = plane_at(rescue->taken, x / CELL, y / CELL);
            *taken = max_float(*taken, share);
        }
    }
}

static Status take_from(const Rescue *rescue, int frame, bool wary) {
    const Tile *tile = rescue->tile;
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    const Plane counts = tile_cell_map(tile), noise = tile_cell_map(tile);
    Warped warped;
    Planes channels;
    CellMaps cells;
    TRY(warp_frame(&warped, tile->burst, tile->canvas, frame, tile->region, tile->scratch, tile->error));
    TRY(colour_compose(&channels, &warped.planes, format, tile->region, tile->region, tile->scratch));
    TRY(tile_map_noise(&cells, &warped.planes, tile));
    plane_fill(rescue->taken, 0);
    plane_fill(rescue->contradicted, 0);
    if (wary)
        find_contradictions(rescue, &channels, counts);
    for (int y = 0; y < tile->region.height; y++)
        take_row(rescue, &channels, warped.coverage, tile->burst->frames[frame].tone.ceiling, y);
    if (!noise_of_frame(noise, &cells, &tile->noise->frames[frame], tile->burst->top))
        plane_fill(noise, 1);
    tile_note_borrowing(tile, rescue->taken, noise);
    return OK;
}

static float ceiling_of(const Tile *tile, int place) {
    return tile->burst->frames[tile->others[place]].tone.ceiling;
}

/* The lowest ceiling well above this one, or infinity. */
static float next_ceiling(const Tile *tile, float ceiling) {
    float next = INFINITY;
    for (int i = 0; i < tile->other_count; i++)
        if (NEARLY_THE_TOP * ceiling_of(tile, i) > ceiling)
            next = min_float(next, ceiling_of(tile, i));
    return next;
}

static Status take_from_darker(const Rescue *rescue, bool wary) {
    const Tile *tile = rescue->tile;
    float ceiling = next_ceiling(tile, tile->burst->frames[tile->burst->reference].tone.ceiling);
    while (isfinite(ceiling)) {
        const float next = next_ceiling(tile, ceiling);
        for (int i = 0; i < tile->other_count; i++)
            if (ceiling_of(tile, i) >= ceiling && ceiling_of(tile, i) < next && is_needed(rescue, ceiling))
                TRY(take_from(rescue, tile->others[i], wary));
        ceiling = next;
    }
    return OK;
}

/* Only the change is split into planes: a mosaic's split needs a margin, and there the change may be 0. */
static Status add_change(const Rescue *rescue) {
    const Tile *tile = rescue->tile;
    const Format *format = &tile->canvas->format;
    const Planes change = planes_new(tile->scratch, format, tile->region);
    const Plane padded = plane_zeroed(tile->scratch, tile->region.width + 2 * MOSAIC_MARGIN,
                                      tile->region.height + 2 * MOSAIC_MARGIN);
    if (tile->scratch->failed)
        return FAILED;
    for (int c = 0; c < rescue->values.count; c++)
        plane_add(rescue->values.at[c], rescue->own.at[c], -1);
    if (format->layout == LAYOUT_MOSAIC) {
        plane_copy(plane_inset(padded, MOSAIC_MARGIN), rescue->values.at[0]);
        TRY(mosaic_split(&change, plane_inset(padded, MOSAIC_MARGIN), format, tile->region, tile->scratch));
    } else {
        TRY(colour_split(&change, &rescue->values, format, tile->scratch));
    }
    for (int p = 0; p < change.count; p++)
        plane_add(tile->reference.at[p], change.at[p], 1);
    return OK;
}

static Status replace_blown(bool *changed, Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    Rescue rescue = {.tile = tile, .taken = tile_cell_map(tile), .contradicted = tile_cell_map(tile)};
    TRY(colour_compose(&rescue.own, &tile->reference, &tile->canvas->format, tile->region, tile->region,
                       tile->scratch));
    rescue.values.count = rescue.limits.count = rescue.own.count;
    for (int c = 0; c < rescue.own.count; c++) {
        rescue.values.at[c] = plane_new(tile->scratch, tile->region.width, tile->region.height);
        rescue.limits.at[c] = plane_new(tile->scratch, tile->region.width, tile->region.height);
        if (tile->scratch->failed)
            return FAILED;
        plane_copy(rescue.values.at[c], rescue.own.at[c]);
        plane_fill(rescue.limits.at[c], tile->burst->frames[tile->burst->reference].tone.ceiling);
    }
    *changed = is_needed(&rescue, tile->burst->top);
    if (!*changed)
        return OK;
    TRY(take_from_darker(&rescue, true));
    TRY(take_from_darker(&rescue, false));
    return add_change(&rescue);
}

Status rescue_highlights(Tile *tile) {
    bool changed;
    TRY(tile_start_borrowing(tile));
    TRY(replace_blown(&changed, tile));
    return changed ? tile_map_cells(tile) : OK;
}
