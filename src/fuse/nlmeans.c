/* Space-time NL-means (Buades, Coll and Morel), each working plane by itself. */
#include "nlmeans.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { SEARCH = 2, PATCH = 2, SLIDE = 2, CORRECTION = 1 }; /* radii */
static_assert(SEARCH + PATCH + SLIDE + CORRECTION <= TILE_MARGIN / 2,
              "they must fit the margin of halved chroma");

/* A patch twice as far away as noise explains weighs exp(-FALL). */
static const float FALL = 2.2F;

/* A Gaussian over the patch, and an even say for every patch that holds the pixel. */
static const Taps PATCH_WEIGHTS = {5, {0.15F, 0.22F, 0.26F, 0.22F, 0.15F}};
static const Taps ALL_WINDOWS = {5, {0.2F, 0.2F, 0.2F, 0.2F, 0.2F}};

/* One plane's sums, over the tile's inner part grown by CORRECTION. */
typedef struct {
    Rect area; /* in the plane */
    Plane sum, total, best;
    Plane aligned_sum, aligned_total, aligned_best; /* over the same pixel of each frame */
    Plane variance;                                 /* of one sample, over the whole plane */
    Plane scale;                                    /* turns a patch distance into an exponent */
} Sums;

/* A displaced pixel's weight falls as the number of frames to this power: the mean's noise falls as its root,
 * and a neighbour's guess is no better than before. */
static const float PENALTY_POWER = -1.5F;
static const float LEAST_DETERMINANT = 1e-30F; /* where no frame has weight */

static Status start_sums(Sums *sums, const Tile *tile, int plane) {
    sums->area = rect_grow(format_plane_rect(&tile->canvas->format, plane, tile->inner), CORRECTION);
    Plane *const all[] = {&sums->sum,         &sums->total,         &sums->best,
                          &sums->aligned_sum, &sums->aligned_total, &sums->aligned_best};
    for (int i = 0; i < COUNT_OF(all); i++)
        *all[i] = plane_zeroed(tile->scratch, sums->area.width, sums->area.height);
    TRY(tile_enlarge(&sums->variance, tile, tile->cells.variances.at[plane], plane));
    sums->scale = plane_new(tile->scratch, sums->variance.width, sums->variance.height);
    if (tile->scratch->failed)
        return FAILED;
    const float own = noise_box_factor(tile->noise, plane, OF_REFERENCE, 1, 1);
    const float pair = own + noise_box_factor(tile->noise, plane, OF_WARPED, 1, 1);
    plane_fill(sums->scale, FALL / (pair * (1 - square(PATCH_WEIGHTS.weights[PATCH]))));
    plane_divide(sums->scale, sums->scale, sums->variance);
    plane_scale(sums->variance, own);
    return OK;
}

static Rect moved(Rect rect, int dx, int dy) {
    return (Rect){rect.x + dx, rect.y + dy, rect.width, rect.height};
}

/* The weight of the frame's pixel at (dx, dy) from each pixel of the area. */
static Status weigh_offset(Plane *weights, const Sums *sums, const Tile *tile, Plane reference, Plane frame,
                           int dx, int dy, float penalty) {
    const bool sliding = tile->options.nlmeans_variant & NLMEANS_SLIDING;
    const Rect windows = rect_grow(sums->area, sliding ? SLIDE : 0), patches = rect_grow(windows, PATCH);
    const Plane squares = plane_new(tile->scratch, patches.width, patches.height);
    const Plane distances = plane_new(tile->scratch, windows.width, windows.height);
    if (tile->scratch->failed)
        return FAILED;
    for (int y = 0; y < patches.height; y++)
        kernels.squared_difference(plane_row(squares, y), plane_at(reference, patches.x, patches.y + y),
                                   plane_at(frame, patches.x + dx, patches.y + dy + y), patches.width);
    TRY(filter_smooth(distances, plane_inset(squares, PATCH), &PATCH_WEIGHTS, tile->scratch));
    for (int y = 0; y < windows.height; y++)
        kernels.patch_weights(plane_row(distances, y), plane_row(distances, y),
                              plane_at(squares, PATCH, PATCH + y), square(PATCH_WEIGHTS.weights[PATCH]),
                              plane_at(sums->scale, windows.x, windows.y + y), FALL, windows.width);
    *weights = sliding ? plane_inset(squares, PATCH + SLIDE) : distances;
    if (sliding)
        TRY(filter_smooth(*weights, plane_inset(distances, SLIDE), &ALL_WINDOWS, tile->scratch));
    if (penalty < 1)
        plane_scale(*weights, penalty);
    return OK;
}

static void gather(Plane sum, Plane total, Plane best, Plane weights, Plane values) {
    for (int y = 0; y < sum.height; y++)
        kernels.gather_weighted(plane_row(sum, y), plane_row(total, y), plane_row(best, y),
                                plane_row(weights, y), plane_row(values, y), sum.width);
}

static Status add_plane(const Sums *sums, const Tile *tile, Plane reference, Plane frame) {
    /* The frames are registered, so the same pixel is known to show the same thing, while a neighbour only
     * looks alike. The more frames there are, the less its guess is needed. */
    const float penalty = powf((float)(tile->other_count + 1), PENALTY_POWER);
    for (int offset = 0; offset < (2 * SEARCH + 1) * (2 * SEARCH + 1); offset++) {
        REWIND_AT_EXIT(tile->scratch);
        const int dx = offset % (2 * SEARCH + 1) - SEARCH, dy = offset / (2 * SEARCH + 1) - SEARCH;
        const bool aligned = dx == 0 && dy == 0;
        if (dx * dx + dy * dy > SEARCH * SEARCH + 1 || (aligned && frame.data == reference.data))
            continue;
        Plane weights;
        TRY(weigh_offset(&weights, sums, tile, reference, frame, dx, dy, aligned ? 1 : penalty));
        const Plane values = plane_view(frame, moved(sums->area, dx, dy));
        gather(sums->sum, sums->total, sums->best, weights, values);
        if (aligned && (tile->options.nlmeans_variant & NLMEANS_CORRECTED))
            gather(sums->aligned_sum, sums->aligned_total, sums->aligned_best, weights, values);
    }
    return OK;
}

/* Theorem 1 over each pixel's 3 x 3 neighbours in all frames, with the differences taken from `first`. */
static void correct(Plane out, Plane first, const Sums *sums) {
    for (int y = 0; y < out.height; y++) {
        for (int x = 0; x < out.width; x++) {
            float count = 0, d_sum = 0, d_squares = 0, u_sum = 0, du_sum = 0;
            for (int k = 0; k < 9; k++) {
                const int i = x + k % 3, j = y + k / 3;
                const float d = *plane_at(first, x + 1, y + 1) - *plane_at(first, i, j);
                const float n = *plane_at(sums->aligned_total, i, j), u = *plane_at(sums->aligned_sum, i, j);
                count += n, d_sum += n * d, d_squares += n * d * d, u_sum += u, du_sum += d * u;
            }
            const float base =
                *plane_at(sums->variance, sums->area.x + x + 1, sums->area.y + y + 1) + d_squares;
            *plane_at(out, x, y) =
                (base * u_sum - d_sum * du_sum) / max_float(base * count - d_sum * d_sum, LEAST_DETERMINANT);
        }
    }
}

static void finish_plane(Plane out, const Sums *sums, const Tile *tile, Plane reference) {
    /* The pixel itself counts as much as the best of the others. */
    const Plane own = plane_view(reference, sums->area),
                inner = plane_view(out, rect_grow(sums->area, -CORRECTION));
    gather(sums->sum, sums->total, sums->aligned_best, sums->best, own);
    plane_divide(sums->sum, sums->sum, sums->total);
    if (tile->options.nlmeans_variant & NLMEANS_CORRECTED) {
        plane_fill(sums->best, 1);
        gather(sums->aligned_sum, sums->aligned_total, sums->aligned_best, sums->best, own);
        correct(inner, sums->sum, sums);
    } else {
        plane_copy(inner, plane_inset(sums->sum, CORRECTION));
    }
}

Status fuse_nlmeans(TileResult *result, const Tile *tile) {
    const Planes *reference = &tile->reference;
    Sums sums[MOST_PLANES];
    for (int p = 0; p < reference->count; p++) {
        TRY(start_sums(&sums[p], tile, p));
        TRY(add_plane(&sums[p], tile, reference->at[p], reference->at[p]));
    }
    for (int i = 0; i < tile->other_count; i++) {
        REWIND_AT_EXIT(tile->scratch);
        Warped warped;
        TRY(tile_warp(&warped, tile, tile->others[i]));
        TRY(tile_count_frame(result->frames, tile, &warped));
        for (int p = 0; p < reference->count; p++)
            TRY(add_plane(&sums[p], tile, reference->at[p], warped.planes.at[p]));
    }
    for (int p = 0; p < reference->count; p++) {
        plane_copy(result->planes.at[p], reference->at[p]);
        finish_plane(result->planes.at[p], &sums[p], tile, reference->at[p]);
    }
    return OK;
}
