/* Runs a method over all tiles. */
#include "burstdn/fuse.h"

#include "burstdn/numeric.h"
#include "burstdn/shrink.h"
#include "burstdn/tile.h"

static const struct {
    const char *name;
    TileMethod run;
} METHODS[METHOD_COUNT] = {
    [METHOD_HYBRID] = {"hybrid", fuse_hybrid},    [METHOD_CLASSIC] = {"classic", fuse_classic},
    [METHOD_AVERAGE] = {"average", fuse_average}, [METHOD_NLMEANS] = {"nlmeans", fuse_nlmeans},
    [METHOD_VBM3D] = {"vbm3d", fuse_vbm3d},
};

FuseOptions fuse_defaults(void) {
    return (FuseOptions){METHOD_HYBRID, 1, NLMEANS_SLIDING};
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

void fused_free(Fused *fused) {
    arena_free(&fused->memory);
    for (int p = 0; p < MOST_PLANES; p++)
        arena_free(&fused->planes_memory[p]);
    *fused = (Fused){0};
}

typedef struct {
    Tile blank;
    Tiling tiling;
    Fused *fused;
} Job;

static Status start_job(Job *job, Fused *fused, const Burst *burst, const NoiseModel *noise,
                        FuseOptions options, Error *error) {
    int *others = NEW(&fused->memory, int, burst->count);
    if (!others)
        return FAIL_MEMORY(error);
    *job = (Job){{.burst = burst,
                  .noise = noise,
                  .options = options,
                  .others = others,
                  .other_count = burst_others(burst, others, burst->count)},
                 tiling_of(burst->format.width, burst->format.height, TILE_WIDTH, TILE_HEIGHT),
                 fused};
    return OK;
}

static Status run_method(TileResult *result, Tile *tile, TileMethod method, Rect rect) {
    TRY(tile_open(tile, rect));
    *result = (TileResult){.planes = planes_new(tile->scratch, &tile->burst->format, tile->region),
                           .frames = tile_cell_map(tile)};
    if (tile->scratch->failed)
        return FAILED;
    plane_fill(result->frames, 1);
    return method(result, tile);
}

static Status merge_tile(const void *context, int index, Arena *scratch, Error *error) {
    const Job *job = context;
    const Format *format = &job->blank.burst->format;
    const Rect rect = rect_intersect(tiling_rect(job->tiling, index), format_rect(format));
    Tile tile = job->blank;
    tile.scratch = scratch;
    tile.error = error;
    TileResult result;
    TRY(run_method(&result, &tile, METHODS[tile.options.method].run, rect));
    const Planes inner = planes_view(&result.planes, format, tile.inner);
    planes_paste(&job->fused->picture, format, &inner, rect);
    plane_copy(plane_view(job->fused->frames, rect_cells(rect)),
               plane_view(result.frames, rect_cells(tile.inner)));
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        for (int p = 0; p < result.variances[kind].count; p++)
            plane_copy(plane_view(job->fused->variances[kind].at[p], rect_cells(rect)),
                       plane_view(result.variances[kind].at[p], rect_cells(tile.inner)));
    return OK;
}

Status fuse_merge(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                  const Workers *workers, Error *error) {
    const Format *format = &burst->format;
    const Rect cells = rect_cells(format_rect(format));
    fused->picture.count = format_channels(format);
    fused->frames = plane_new(&fused->memory, cells.width, cells.height);
    for (int p = 0; p < fused->picture.count; p++) {
        const Rect size = format_plane_rect(format, p, format_rect(format));
        fused->picture.at[p] = plane_new(&fused->planes_memory[p], size.width, size.height);
        for (int kind = 0; kind < NOISE_KINDS && options.method == METHOD_HYBRID; kind++)
            fused->variances[kind].at[fused->variances[kind].count++] =
                plane_new(&fused->memory, cells.width, cells.height);
        if (fused->planes_memory[p].failed || fused->memory.failed)
            return FAIL_MEMORY(error);
    }
    Job job;
    TRY(start_job(&job, fused, burst, noise, options, error));
    TRY(parallel_for(workers, job.tiling.count, merge_tile, &job, error));
    fused->mean_frames = plane_mean(fused->frames);
    return OK;
}

enum { PATCH_SIDE = 96, PATCH_NEIGHBOURS = 1 };

/* After the finish NL-means has this share: two unlike estimates err less together than either alone. */
static const float SECOND_OPINION = 0.35F;

/* NL-means takes over as a place's frames fall from this many to one. */
static float few_frames(const Job *job) {
    return min_float(2.5F, 1 + 0.5F * (float)job->blank.other_count);
}

/* Fills `shares` with the part of NL-means in each cell around `rect`. */
static void patch_shares(Plane shares, const Job *job, Rect rect) {
    /* Without a finish it leaves as much noise as a full mean has, so that the seam does not show. */
    const float others = (float)job->blank.other_count;
    const float most = job->blank.options.smooth > 0 ? SECOND_OPINION : 1 - 1 / sqrtf(1 + others);
    const Plane frames = job->fused->frames;
    const Rect cells = rect_cells(rect_grow(rect, TILE_MARGIN));
    for (int y = 0; y < cells.height; y++) {
        const float *counts = plane_row(frames, clamp_int(cells.y + y, 0, frames.height - 1));
        for (int x = 0; x < cells.width; x++)
            *plane_at(shares, x, y) =
                most * ramp(counts[clamp_int(cells.x + x, 0, frames.width - 1)], few_frames(job), 1);
    }
}

/* A few scattered cells are not worth the search. */
static bool has_few_frames(const Job *job, Rect rect) {
    enum { LEAST_CELLS = 12 };
    const Plane frames = plane_view(job->fused->frames, rect_cells(rect));
    const float limit = (1 + few_frames(job)) / 2;
    int count = 0;
    for (int y = 0; y < frames.height; y++)
        for (int x = 0; x < frames.width; x++)
            count += *plane_at(frames, x, y) < limit;
    return count >= LEAST_CELLS;
}

static Status patch_tile(const void *context, int index, Arena *scratch, Error *error) {
    const Job *job = context;
    const Format *format = &job->blank.burst->format;
    const Rect rect = rect_intersect(tiling_rect(job->tiling, index), format_rect(format));
    if (!has_few_frames(job, rect))
        return OK;
    Tile tile = job->blank;
    tile.scratch = scratch;
    tile.error = error;
    tile.other_count = min_int(tile.other_count, PATCH_NEIGHBOURS);
    tile.options.nlmeans_variant =
        NLMEANS_SLIDING; /* the correction would bring back what the finish keeps */
    TileResult result;
    TRY(run_method(&result, &tile, fuse_nlmeans, rect));
    const Plane shares = result.frames;
    patch_shares(shares, job, rect_grow(tile.region, -TILE_MARGIN));
    const Planes target = planes_view(&job->fused->picture, format, rect),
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

Status fuse_finish(Fused *fused, const Burst *burst, const NoiseModel *noise, FuseOptions options,
                   const Workers *workers, Error *error) {
    const Workers quiet = {.threads = workers->threads};
    for (int p = 0; p < fused->picture.count && options.smooth > 0; p++)
        TRY(shrink_plane(fused, p, &burst->format, noise, options.smooth, p ? &quiet : workers, error));
    Job job;
    TRY(start_job(&job, fused, burst, noise, options, error));
    job.tiling = tiling_of(burst->format.width, burst->format.height, PATCH_SIDE, PATCH_SIDE);
    return parallel_for(&quiet, job.blank.other_count ? job.tiling.count : 0, patch_tile, &job, error);
}
