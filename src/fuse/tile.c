#include "tile.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/blown.h"
#include "burstdn/noise/flat_noise.h"

Tile tile_blank(const Burst *burst, const Canvas *canvas, const NoiseModel *noise, FuseOptions options,
                int *others) {
    return (Tile){.burst = burst,
                  .canvas = canvas,
                  .noise = noise,
                  .options = options,
                  .others = others,
                  .other_count = burst_others(burst, others, burst->count)};
}

void tile_magnify_noise(const Planes *variances, const Tile *tile) {
    const Rect cells = rect_cells(tile->region);
    for (int y = 0; tile->canvas->straightened && variances->count && y < cells.height; y++) {
        for (int x = 0; x < cells.width; x++) {
            const Point place = {tile->region.x + CELL * x, tile->region.y + CELL * y};
            const float factor = max_float((float)canvas_magnification(tile->canvas, place), 1);
            for (int p = 0; p < variances->count; p++)
                *plane_at(variances->at[p], x, y) *= factor;
        }
    }
}

Status tile_open(Tile *tile, Rect inner) {
    const Burst *burst = tile->burst;
    const Canvas *canvas = tile->canvas;
    inner = rect_intersect(inner, canvas_rect(canvas));
    tile->inner =
        (Rect){TILE_MARGIN, TILE_MARGIN, round_up(inner.width, WARP_UNIT), round_up(inner.height, WARP_UNIT)};
    tile->region = rect_grow((Rect){inner.x, inner.y, tile->inner.width, tile->inner.height}, TILE_MARGIN);
    Warped reference;
    TRY(warp_frame(&reference, burst, canvas, burst->reference, tile->region, tile->scratch, tile->error));
    tile->reference = reference.planes;
    return tile_map_cells(tile);
}

Status tile_map_noise(CellMaps *cells, const Planes *planes, const Tile *tile) {
    TRY(noise_map_cells(cells, planes, tile->noise, &tile->canvas->format, tile->scratch));
    return flat_noise_follow(cells, tile->noise, tile->burst, tile->canvas, tile->region, tile->scratch);
}

Status tile_map_cells(Tile *tile) {
    const Format *format = &tile->canvas->format;
    bool any_blows_early = false;
    for (int i = 0; i < tile->other_count; i++)
        any_blows_early |= blows_early(tile->burst, tile->others[i]);
    if (any_blows_early)
        TRY(blown_find_peaks(&tile->peaks, &tile->reference, format, tile->scratch));
    TRY(tile_map_noise(&tile->cells, &tile->reference, tile));
    tile_magnify_noise(&tile->cells.variances, tile);
    return OK;
}

Status tile_start_borrowing(Tile *tile) {
    if (!tile->borrowed.data) {
        tile->borrowed = tile_cell_map(tile);
        tile->own_noise = tile_cell_map(tile);
        if (!tile->scratch->failed)
            plane_fill(tile->own_noise, 1);
    }
    return tile->scratch->failed ? FAILED : OK;
}

void tile_note_borrowing(const Tile *tile, Plane shares, Plane noise) {
    for (int y = 0; y < shares.height; y++) {
        for (int x = 0; x < shares.width; x++) {
            const float share = *plane_at(shares, x, y);
            *plane_at(tile->borrowed, x, y) += share * (1 - *plane_at(tile->borrowed, x, y));
            *plane_at(tile->own_noise, x, y) +=
                share * (*plane_at(noise, x, y) - *plane_at(tile->own_noise, x, y));
        }
    }
}

Status tile_warp(Warped *warped, const Tile *tile, int frame) {
    TRY(warp_frame(warped, tile->burst, tile->canvas, frame, tile->region, tile->scratch, tile->error));
    if (blows_early(tile->burst, frame))
        TRY(blown_uncover(warped, tile->peaks, tile->burst->frames[frame].tone.ceiling, tile->scratch));
    warp_fill_uncovered(warped, &tile->reference, &tile->canvas->format);
    return OK;
}

Plane cell_map_new(Arena *arena, Rect cells) {
    const Plane map = plane_zeroed(arena, cells.width + 2 * FILTER_MARGIN, cells.height + 2 * FILTER_MARGIN);
    return map.data ? plane_inset(map, FILTER_MARGIN) : map;
}

Plane tile_cell_map(const Tile *tile) {
    return cell_map_new(tile->scratch, rect_cells(tile->region));
}

Planes tile_cell_maps(const Tile *tile) {
    Planes maps = {.count = tile->reference.count};
    for (int p = 0; p < maps.count; p++)
        maps.at[p] = tile_cell_map(tile);
    return maps;
}

Plane tile_cell_ones(const Tile *tile) {
    return plane_constant(tile->scratch, rect_cells(tile->region).width, 1);
}

Status tile_enlarge(Plane *out, const Tile *tile, Plane cells, int plane) {
    const Format *format = &tile->canvas->format;
    const Rect size = plane_rect(tile->reference.at[plane]);
    *out = plane_new(tile->scratch, size.width, size.height);
    REWIND_AT_EXIT(tile->scratch);
    const Plane half = plane_padded(tile->scratch, 2 * cells.width, 2 * cells.height, 2);
    if (tile->scratch->failed)
        return FAILED;
    TRY(filter_enlarge(plane_inset(half, -2), plane_inset(cells, -1), 1, 1, ENLARGE_LINEAR, tile->scratch));
    return filter_enlarge(*out, half, !(plane && format->shift_x), !(plane && format->shift_y),
                          ENLARGE_LINEAR, tile->scratch);
}

Status tile_count_frame(Plane frames, const Tile *tile, const Warped *warped) {
    REWIND_AT_EXIT(tile->scratch);
    const Plane covered = plane_new(tile->scratch, frames.width, frames.height);
    const Plane squares = plane_new(tile->scratch, frames.width, frames.height),
                zero = plane_constant(tile->scratch, tile->region.width, 0);
    if (tile->scratch->failed)
        return FAILED;
    if (warped->coverage.data)
        kernels.cell_differences(covered, squares, warped->coverage, zero);
    else
        plane_fill(covered, 1);
    plane_add(frames, covered, 1);
    return OK;
}

static Rect inner_cells(const Tile *tile) {
    return rect_cells(rect_grow(tile->region, -TILE_MARGIN));
}

void tile_note_weights(const Tile *tile, int other, Plane weights) {
    if (tile->ledger)
        ledger_note(tile->ledger, 1 + other, plane_view(weights, rect_cells(tile->inner)), inner_cells(tile));
}

void tile_note_factor(const Tile *tile, Plane factors) {
    if (tile->ledger)
        ledger_note_factor(tile->ledger, plane_view(factors, rect_cells(tile->inner)), inner_cells(tile));
}
