/* The two methods of the 2010 paper: the plain mean, and the mean blended into NL-means (algorithm 1). */
#include "average.h"

#include "nlmeans.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/statistics.h"

/* The temporal deviation, over the noise curve's, between which the mean gives way to NL-means. */
static const float BLEND_START = 1.5F, BLEND_END = 3;

enum { NLMEANS_NEIGHBOURS = 4 };

static Status average(TileResult *result, const Planes *deviation, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    TemporalStatistics statistics;
    TRY(statistics_start(&statistics, &tile->reference, format, tile->scratch));
    const int mark = tile->scratch->used;
    for (int i = 0; i < tile->other_count; i++) {
        Warped warped;
        TRY(tile_warp(&warped, tile, tile->others[i]));
        const Plane covered = tile_cell_map(tile);
        TRY(covered.data ? tile_count_frame(covered, tile, &warped) : FAILED);
        plane_add(result->frames, covered, 1);
        tile_note_weights(tile, i, covered);
        statistics_add(&statistics, &warped, format);
        arena_rewind(tile->scratch, mark);
    }
    statistics_finish(&result->planes, deviation, &statistics, format);
    return OK;
}

Status fuse_average(TileResult *result, const Tile *tile) {
    const Plane ones = tile_cell_ones(tile);
    if (!ones.data)
        return FAILED;
    tile_note_factor(tile, ones);
    return average(result, NULL, tile);
}

/* Turns each deviation into the share of NL-means. */
static Status blend_shares(const Planes *deviation, const Planes *mean, const Tile *tile) {
    CellMaps cells;
    TRY(tile_map_noise(&cells, mean, tile));
    for (int p = 0; p < mean->count; p++) {
        const float others = (float)tile->other_count;
        const float factor = (noise_box_factor(tile->noise, p, OF_REFERENCE, 1, 1) +
                              others * noise_box_factor(tile->noise, p, OF_WARPED, 1, 1)) /
                             (others + 1);
        Plane variance;
        TRY(tile_enlarge(&variance, tile, cells.variances.at[p], p));
        for (int y = 0; y < variance.height; y++) {
            float *row = plane_row(deviation->at[p], y);
            for (int x = 0; x < variance.width; x++)
                row[x] = ramp(row[x] / sqrtf(factor * *plane_at(variance, x, y)), BLEND_START, BLEND_END);
        }
    }
    return OK;
}

Status fuse_classic(TileResult *result, const Tile *tile) {
    const Format *format = &tile->canvas->format;
    const Planes shares = planes_new(tile->scratch, format, tile->region);
    TileResult patched = {.planes = planes_new(tile->scratch, format, tile->region),
                          .frames = tile_cell_map(tile)};
    const Plane averaged = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    TRY(average(result, &shares, tile));
    TRY(blend_shares(&shares, &result->planes, tile));
    Tile nearby = *tile;
    nearby.other_count = min_int(tile->other_count, NLMEANS_NEIGHBOURS);
    TRY(fuse_nlmeans(&patched, &nearby));
    for (int p = 0; p < shares.count; p++) {
        plane_add(patched.planes.at[p], result->planes.at[p], -1);
        plane_multiply_add(result->planes.at[p], patched.planes.at[p], shares.at[p]);
    }
    filter_box_means(averaged, shares.at[0], CELL, CELL);
    for (int y = 0; y < averaged.height; y++)
        for (int x = 0; x < averaged.width; x++)
            *plane_at(result->frames, x, y) +=
                *plane_at(averaged, x, y) * (1 - *plane_at(result->frames, x, y));
    return OK;
}
