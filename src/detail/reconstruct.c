/* Frames that are shifted by parts of a pixel sample the scene at different places. The merge resamples each
 * by itself, so it loses what lay between its photosites. Here the smoothed merge is put on a lattice of half
 * pixels, compared with every sample at the sample's own place, and corrected where they show more than
 * noise. So where there is nothing to gain, the result is the merge's, enlarged. */
#include "burstdn/detail/reconstruct.h"

#include "estimate.h"
#include "resample.h"
#include "sieve.h"
#include "solve.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { INNER_SIDE = PARCEL_SIDE - 2 * PARCEL_MARGIN };

/* The aliasing between which the frames start to tell something new. */
static const float ALL_ALIKE = 0.97F, VARIED = 0.85F;
static const float WELL_SAMPLED = 0.8F;     /* two frames at random places leave a little less */
static const float NOTICEABLE_SHARE = 0.5F; /* of a correction */

/* Interpolation rings by a share of an edge's height. In linear light that is more than all of its dark side.
 */
static const float LEAST_LIGHT_SHARE = 0.8F;

typedef struct {
    int sampled, gained;
} Tally;

typedef struct {
    Parcel blank;
    Tiling tiling;
    Fused *result;
    Tally *tallies; /* one for each parcel, in the sieve's cells */
} Reconstruction;

/* Colours are kept from dipping; chroma may. */
static Status resample_parcel(const Planes *out, const Planes *in, Resampling how, const Parcel *parcel) {
    const int colours = parcel->colours;
    if (in->count > colours)
        TRY(resample_planes(out->at + colours, in->at + colours, in->count - colours, how, parcel->scratch));
    how.least_share = format_is_linear(&parcel->burst->format) ? LEAST_LIGHT_SHARE : 0;
    return resample_planes(out->at, in->at, colours, how, parcel->scratch);
}

static Status map_trust(Plane *trust, const Sampling *sampling, Arena *scratch) {
    *trust = plane_padded(scratch, PARCEL_CELLS, PARCEL_CELLS, FILTER_MARGIN);
    if (!trust->data)
        return FAILED;
    for (int y = 0; y < PARCEL_CELLS; y++)
        for (int x = 0; x < PARCEL_CELLS; x++)
            *plane_at(*trust, x, y) = ramp(min_float(*plane_at(sampling->colour_aliasing, x, y),
                                                     *plane_at(sampling->pixel_aliasing, x, y)),
                                           ALL_ALIKE, VARIED);
    plane_mirror_margin(*trust, FILTER_MARGIN);
    return OK;
}

/* `stacked` is the memory of all the lattices. */
static Status correct(const Planes *lattices, Plane stacked, Plane kept, const Sampling *sampling,
                      const Parcel *parcel) {
    REWIND_AT_EXIT(parcel->scratch);
    Plane trust;
    TRY(map_trust(&trust, sampling, parcel->scratch));
    if (plane_mean(trust) == 0)
        return OK;
    Gathered gathered;
    Solution solution;
    TRY(gather_samples(&gathered, stacked, sampling, parcel));
    TRY(solve_corrections(&solution, lattices, &gathered, sampling, parcel));
    return sieve_corrections(lattices, kept, &solution, gathered.scatter, trust, sampling, parcel);
}

/* `inner` counts from the parcel's origin. */
static Tally tally(Plane kept, Plane aliasing, Rect inner) {
    const Rect cells = rect_subsample(inner, 1, 1);
    Tally tally = {0};
    for (int y = cells.y; y < cells.y + cells.height; y++) {
        for (int x = cells.x; x < cells.x + cells.width; x++) {
            tally.sampled += *plane_at(aliasing, x / 2, y / 2) < WELL_SAMPLED;
            tally.gained += *plane_at(kept, x, y) > NOTICEABLE_SHARE;
        }
    }
    return tally;
}

/* The result's pixels that start within `inner` of the merge. */
static Rect enlarged_rect(Rect inner, const Canvas *canvas) {
    const double factor = canvas->enlargement;
    const int left = (int)ceil(factor * inner.x), top = (int)ceil(factor * inner.y);
    return rect_intersect((Rect){left, top, (int)ceil(factor * (inner.x + inner.width)) - left,
                                 (int)ceil(factor * (inner.y + inner.height)) - top},
                          canvas_rect(canvas));
}

/* The lattice shows the scene through a photosite's square, and a pixel of the result is 1 / F as wide. A
 * square of side s passes 1 - (pi f s)^2 / 6 of a low frequency f, and taking off a share a of the second
 * difference between half pixels passes 1 + a (pi f)^2. So a = (1 - 1 / F^2) / 6 trades one square for the
 * other. */
static float photosite_sharpening(double factor) {
    static const float AT_FINE_DETAIL = 1.2F; /* the series falls this short at the frames' finest */
    return AT_FINE_DETAIL * (float)(1 - 1 / (factor * factor)) / 6;
}

static Status yield(const Fused *result, const Planes *lattices, Rect inner, const Parcel *parcel) {
    const Canvas *canvas = &result->canvas;
    const Rect rect = enlarged_rect(inner, canvas);
    if (!rect.width || !rect.height)
        return OK;
    const double step = 2 / canvas->enlargement;
    const Resampling how = {.start = {(rect.x + 0.5) * step - 1 - 2 * parcel->region.x,
                                      (rect.y + 0.5) * step - 1 - 2 * parcel->region.y},
                            .step = step,
                            .sharpening = photosite_sharpening(canvas->enlargement)};
    const Planes target = planes_view(&result->picture, &canvas->format, rect);
    if (parcel->colours == 1)
        return resample_parcel(&target, lattices, how, parcel);
    const Format balanced = format_balanced(&canvas->format);
    const Planes channels = planes_new(parcel->scratch, &balanced, rect);
    TRY(parcel->scratch->failed ? FAILED : resample_parcel(&channels, lattices, how, parcel));
    return colour_split(&target, &channels, &balanced, parcel->scratch);
}

static Status reconstruct_parcel(const void *context, int index, Arena *scratch, Error *error) {
    const Reconstruction *reconstruction = context;
    const Rect tile = tiling_rect(reconstruction->tiling, index);
    Parcel parcel = reconstruction->blank;
    parcel.region = (Rect){tile.x - BLOCK, tile.y - BLOCK, PARCEL_SIDE, PARCEL_SIDE};
    parcel.scratch = scratch;
    parcel.error = error;
    Sampling sampling;
    Planes estimate;
    TRY(sampling_survey(&sampling, &parcel));
    TRY(estimate_parcel(&estimate, &sampling, &parcel));
    const Plane stacked = plane_new(scratch, NODES, NODES * estimate.count),
                kept = plane_zeroed(scratch, SIEVE_CELLS, SIEVE_CELLS);
    if (scratch->failed)
        return FAILED;
    Planes lattices = {.count = estimate.count};
    for (int p = 0; p < lattices.count; p++)
        lattices.at[p] = plane_view(stacked, (Rect){0, p * NODES, NODES, NODES});
    TRY(resample_parcel(&lattices, &estimate, (Resampling){.step = 0.5}, &parcel));
    TRY(correct(&lattices, stacked, kept, &sampling, &parcel));
    const Rect inner =
        rect_intersect(rect_grow(parcel.region, -PARCEL_MARGIN), canvas_rect(&parcel.merged->canvas));
    const bool finer = reconstruction->result->canvas.enlargement > 1;
    reconstruction->tallies[index] =
        tally(kept, finer ? sampling.pixel_aliasing : sampling.colour_aliasing,
              (Rect){inner.x - parcel.region.x, inner.y - parcel.region.y, inner.width, inner.height});
    return yield(reconstruction->result, &lattices, inner, &parcel);
}

static Status start_result(Fused *result, const Fused *merged, double factor) {
    *result = (Fused){.canvas = canvas_enlarged(&merged->canvas, factor),
                      .picture.count = merged->picture.count,
                      .mean_frames = merged->mean_frames,
                      .stops_gained = merged->stops_gained};
    const Rect size = canvas_rect(&result->canvas), cells = rect_cells(size);
    for (int p = 0; p < result->picture.count; p++)
        if (!(result->picture.at[p] = plane_new(&result->planes_memory[p], size.width, size.height)).data)
            return FAILED;
    result->frames = plane_new(&result->memory, cells.width, cells.height);
    for (int y = 0; result->frames.data && y < cells.height; y++)
        for (int x = 0; x < cells.width; x++)
            *plane_at(result->frames, x, y) = plane_sample(merged->frames, (float)((x + 0.5) / factor - 0.5),
                                                           (float)((y + 0.5) / factor - 0.5));
    return result->frames.data ? OK : FAILED;
}

Status reconstruct(Fused *fused, DetailGain *gain, const Burst *burst, const NoiseModel *noise, double factor,
                   const Workers *workers, Error *error) {
    assert(fused->ledger.count > 0 && factor >= 1 && factor <= MOST_UPSCALE);
    SCOPED_ARENA(arena);
    __attribute__((cleanup(fused_free))) Fused merged = *fused;
    const Rect size = canvas_rect(&merged.canvas);
    /* The first parcels yield from BLOCK - PARCEL_MARGIN before the picture. */
    const int lead = BLOCK - PARCEL_MARGIN;
    const Tiling tiling = tiling_of(size.width + lead, size.height + lead, INNER_SIDE, INNER_SIDE);
    const Reconstruction reconstruction = {{.burst = burst,
                                            .merged = &merged,
                                            .noise = noise,
                                            .colours = burst->format.layout == LAYOUT_MOSAIC ? 3 : 1},
                                           tiling,
                                           fused,
                                           NEW(&arena, Tally, tiling.count)};
    if (start_result(fused, &merged, factor) != OK || arena.failed)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, tiling.count, reconstruct_parcel, &reconstruction, error));
    const Rect cells = rect_subsample(size, 1, 1);
    double sampled = 0, gained = 0;
    for (int i = 0; i < tiling.count; i++) {
        sampled += reconstruction.tallies[i].sampled;
        gained += reconstruction.tallies[i].gained;
    }
    const double area = (double)cells.width * cells.height;
    *gain = (DetailGain){true, (float)(sampled / area), (float)(gained / area)};
    return OK;
}
