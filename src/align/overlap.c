#include "overlap.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"

enum { REGION_CELLS = 4, CELL_SIDE = WARP_UNIT / REGION_CELLS };

static_assert(REGION_CELLS * REGION_CELLS == CELLS_PER_REGION, "a region is a square of cells");

static const float CLIPPED = 0.97F; /* values above this tell nothing of exposure */
static const float RAW_HEADROOM =
    0.9F; /* a raw's mean must stay further below white: its noise is clipped first */

static Plane region_cells(float *values) {
    return (Plane){values, REGION_CELLS, REGION_CELLS, REGION_CELLS};
}

/* Judged by the means of the working planes, which is quick. */
static bool is_mean_clipped(const Cells *cells, int index, const Format *format, const ColourBasis *basis) {
    if (!format->raw)
        return cells->means[0][index] >= CLIPPED;
    for (int c = 0; c < format_channels(format); c++) {
        float channel = 0;
        for (int p = 0; p < format_channels(format); p++)
            channel += basis->to_channels[c * 3 + p] * cells->means[p][index];
        if (channel >= RAW_HEADROOM * CLIPPED)
            return true;
    }
    return false;
}

static bool is_any_clipped(const Planes *channels, int cell) {
    const Rect rect = {cell % REGION_CELLS * CELL_SIDE, cell / REGION_CELLS * CELL_SIDE, CELL_SIDE,
                       CELL_SIDE};
    float peak = 0;
    for (int c = 0; c < channels->count; c++)
        for (int y = rect.y; y < rect.y + rect.height; y++)
            for (int x = rect.x; x < rect.x + rect.width; x++)
                peak = max_float(peak, *plane_at(channels->at[c], x, y));
    return peak >= (1 + CLIPPED) / 2;
}

static Status measure_region(Cells *cells, const Burst *burst, int frame, CellKind kind, Rect region,
                             Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    Warped warped;
    TRY(warp_onto_reference(&warped, burst, frame, region, scratch, error));
    Format all_colours = burst->format;
    all_colours.period = 1;
    Planes planes = warped.planes;
    if (kind == OF_CHANNELS)
        TRY(colour_compose(&planes, &warped.planes, &all_colours, region, region, scratch));
    for (int p = 0; p < planes.count; p++)
        filter_box_means(region_cells(&cells->means[p][cells->count]), planes.at[p],
                         planes.at[p].width / REGION_CELLS, planes.at[p].height / REGION_CELLS);
    float coverage[CELLS_PER_REGION];
    if (warped.coverage.data)
        filter_box_means(region_cells(coverage), warped.coverage, CELL_SIDE, CELL_SIDE);
    const ColourBasis basis = colour_basis(&burst->format);
    for (int k = 0; k < CELLS_PER_REGION; k++, cells->count++) {
        const bool clipped = kind == OF_CHANNELS
                                 ? is_any_clipped(&planes, k)
                                 : is_mean_clipped(cells, cells->count, &burst->format, &basis);
        cells->usable[cells->count] = !clipped && (!warped.coverage.data || coverage[k] == 1);
    }
    return OK;
}

Status overlap_measure(Cells **cells, const Burst *burst, int frame, CellKind kind, Arena *arena,
                       Error *error) {
    *cells = NEW(arena, Cells, 1);
    if (!*cells)
        return FAIL_MEMORY(error);
    (*cells)->count = 0;
    Rect regions[OVERLAP_REGIONS];
    const int count = rects_spread(regions, OVERLAP_REGIONS, WARP_UNIT, format_rect(&burst->format));
    for (int i = 0; i < count; i++)
        TRY(measure_region(*cells, burst, frame, kind, regions[i], arena, error));
    return OK;
}
