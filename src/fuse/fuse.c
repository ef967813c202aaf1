/* Runs a method over all tiles. */
#include "burstdn/fuse/fuse.h"

#include "average.h"
#include "guide.h"
#include "hybrid.h"
#include "nlmeans.h"
#include "vbm3d.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

static const struct {
    const char *name;
    TileMethod run;
} METHODS[METHOD_COUNT] = {
    [METHOD_HYBRID] = {"hybrid", fuse_hybrid},    [METHOD_CLASSIC] = {"classic", fuse_classic},
    [METHOD_AVERAGE] = {"average", fuse_average}, [METHOD_NLMEANS] = {"nlmeans", fuse_nlmeans},
    [METHOD_VBM3D] = {"vbm3d", fuse_vbm3d},
};

FuseOptions fuse_defaults(void) {
    return (FuseOptions){
        .method = METHOD_HYBRID, .smooth = 1, .grain = DEFAULT_GRAIN, .nlmeans_variant = NLMEANS_SLIDING};
}

const char *method_name(Method method) {
    return METHODS[method].name;
}

void fuse_limit_frames(Burst *burst, Method method) {
    int others[MOST_FRAMES];
    const int count = method == METHOD_VBM3D ? burst_others(burst, others, MOST_FRAMES) : 0;
    for (int i = VBM3D_MOST_FRAMES - 1; i < count; i++) {
        burst_drop(burst, others[i], "vbm3d takes the %d frames nearest the reference", VBM3D_MOST_FRAMES);
        burst->frames[others[i]].harmless = true;
    }
}

typedef struct {
    Tile blank;
    Tiling tiling;
    Fused *fused;
} Merger;

static Status merge_tile(const void *context, int index, Arena *scratch, Error *error) {
    const Merger *merger = context;
    const Format *format = &merger->blank.canvas->format;
    const Rect rect = rect_intersect(tiling_rect(merger->tiling, index), format_rect(format));
    Tile tile = merger->blank;
    tile.scratch = scratch;
    tile.error = error;
    TileResult result;
    TRY(guide_run_method(&result, &tile, METHODS[tile.options.method].run, rect));
    const Planes inner = planes_view(&result.planes, format, tile.inner);
    planes_paste(&merger->fused->picture, format, &inner, rect);
    plane_copy(plane_view(merger->fused->frames, rect_cells(rect)),
               plane_view(result.frames, rect_cells(tile.inner)));
    if (!result.noise_left.data) {
        result.noise_left = result.frames;
        plane_divide(result.noise_left, tile_cell_ones(&tile), result.frames);
    }
    plane_copy(plane_view(merger->fused->noise_left, rect_cells(rect)),
               plane_view(result.noise_left, rect_cells(tile.inner)));
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        tile_magnify_noise(&result.variances[kind], &tile);
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        for (int p = 0; p < result.variances[kind].count; p++)
            plane_copy(plane_view(merger->fused->variances[kind].at[p], rect_cells(rect)),
                       plane_view(result.variances[kind].at[p], rect_cells(tile.inner)));
    return OK;
}

/* A few cells of each row are enough for a mean. */
static float mean_stops(Plane noise_left) {
    enum { STEP = 7 };
    double sum = 0;
    int count = 0;
    for (int y = 0; y < noise_left.height; y++)
        for (int x = y % min_int(STEP, noise_left.width); x < noise_left.width; x += STEP, count++)
            sum -= log2f(min_float(*plane_at(noise_left, x, y), 1));
    return (float)(sum / count);
}

Status fuse_merge(Fused *fused, const Burst *burst, const Canvas *canvas, const NoiseModel *noise,
                  FuseOptions options, const Workers *workers, Error *error) {
    fused->canvas = *canvas;
    const Format *format = &canvas->format;
    const Rect cells = rect_cells(format_rect(format));
    fused->picture.count = format_channels(format);
    fused->frames = plane_new(&fused->memory, cells.width, cells.height);
    fused->noise_left = plane_new(&fused->memory, cells.width, cells.height);
    for (int p = 0; p < fused->picture.count; p++) {
        const Rect size = format_plane_rect(format, p, format_rect(format));
        fused->picture.at[p] = plane_new(&fused->planes_memory[p], size.width, size.height);
        for (int kind = 0; kind < NOISE_KINDS && options.method == METHOD_HYBRID; kind++)
            fused->variances[kind].at[fused->variances[kind].count++] =
                plane_new(&fused->memory, cells.width, cells.height);
        if (fused->planes_memory[p].failed || fused->memory.failed)
            return FAIL_MEMORY(error);
    }
    int others[MOST_FRAMES];
    Merger merger = {tile_blank(burst, canvas, noise, options, others),
                     tiling_of(format->width, format->height, TILE_WIDTH, TILE_HEIGHT), fused};
    if (options.keep_ledger) {
        merger.blank.ledger = &fused->ledger;
        if (ledger_open(&fused->ledger, burst->reference, others, merger.blank.other_count, cells,
                        &fused->memory) != OK)
            return FAIL_MEMORY(error);
    }
    TRY(parallel_for(workers, merger.tiling.count, merge_tile, &merger, error));
    fused->mean_frames = plane_mean(fused->frames);
    fused->stops_gained = mean_stops(fused->noise_left);
    return OK;
}
