#include "patch.h"

#include "guide.h"
#include "nlmeans.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { PATCH_SIDE = 96, PATCH_NEIGHBOURS = 1 };

typedef struct {
    Tile blank;
    Tiling tiling;
    Fused *fused;
} Patcher;

static const float FEW_FRAMES = 2.5F; /* with more, the shrinkage alone does better */

/* NL-means takes over as a place's frames fall from this many, at most half the burst, to one. */
static float few_frames(const Patcher *patcher) {
    return min_float(FEW_FRAMES, 1 + (float)patcher->blank.other_count / 2);
}

/* Fills `shares` with the part of NL-means in each cell around `rect`. */
static void patch_shares(Plane shares, const Patcher *patcher, Rect rect) {
    /* It leaves as much noise as a full mean has, so that the seam does not show. */
    const float others = (float)patcher->blank.other_count;
    const float most = 1 - 1 / sqrtf(1 + others);
    const Plane frames = patcher->fused->frames;
    const Rect cells = rect_cells(rect_grow(rect, TILE_MARGIN));
    for (int y = 0; y < cells.height; y++) {
        const float *counts = plane_row(frames, clamp_int(cells.y + y, 0, frames.height - 1));
        for (int x = 0; x < cells.width; x++)
            *plane_at(shares, x, y) =
                most * ramp(counts[clamp_int(cells.x + x, 0, frames.width - 1)], few_frames(patcher), 1);
    }
}

/* A few scattered cells are not worth the search. */
static bool has_few_frames(const Patcher *patcher, Rect rect) {
    enum { LEAST_CELLS = 12 };
    const Plane frames = plane_view(patcher->fused->frames, rect_cells(rect));
    const float limit = (1 + few_frames(patcher)) / 2;
    int count = 0;
    for (int y = 0; y < frames.height; y++)
        for (int x = 0; x < frames.width; x++)
            count += *plane_at(frames, x, y) < limit;
    return count >= LEAST_CELLS;
}

static Status patch_tile(const void *context, int index, Arena *scratch, Error *error) {
    const Patcher *patcher = context;
    const Format *format = &patcher->blank.canvas->format;
    const Rect rect = rect_intersect(tiling_rect(patcher->tiling, index), format_rect(format));
    if (!has_few_frames(patcher, rect))
        return OK;
    Tile tile = patcher->blank;
    tile.scratch = scratch;
    tile.error = error;
    tile.other_count = min_int(tile.other_count, PATCH_NEIGHBOURS);
    tile.options.nlmeans_variant = NLMEANS_SLIDING; /* the correction would bring noise back */
    TileResult result;
    TRY(guide_run_method(&result, &tile, fuse_nlmeans, rect));
    const Plane shares = result.frames;
    patch_shares(shares, patcher, rect_grow(tile.region, -TILE_MARGIN));
    const Planes target = planes_view(&patcher->fused->picture, format, rect),
                 patched = planes_view(&result.planes, format, tile.inner);
    for (int p = 0; p < target.count; p++) {
        Plane share;
        TRY(tile_enlarge(&share, &tile, shares, p));
        const Plane change = plane_view(patched.at[p], plane_rect(target.at[p]));
        plane_add(change, target.at[p], -1);
        plane_multiply_add(target.at[p], change, plane_view(share, format_plane_rect(format, p, tile.inner)));
    }
    return OK;
}

Status patch_few_frames(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                        const Workers *workers, Error *error) {
    int others[MOST_FRAMES];
    const Format *format = &fused->canvas.format;
    const Patcher patcher = {tile_blank(burst, &fused->canvas, noise, options, others),
                             tiling_of(format->width, format->height, PATCH_SIDE, PATCH_SIDE), fused};
    return parallel_for(workers, patcher.blank.other_count ? patcher.tiling.count : 0, patch_tile, &patcher,
                        error);
}
