/* The hybrid's merge: a weighted mean of the frames, and an account of the noise that is left in it. */
#include "hybrid.h"

#include "weights.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

/* Over the frames other than the reference. All but `values` are by cell. */
typedef struct {
    Planes values;
    Plane weights, squared_weights;
    Differences differences; /* weighted */
} Sums;

static Differences new_differences(const Tile *tile) {
    Differences differences = {{.count = tile->reference.count}, {.count = tile->reference.count}};
    for (int p = 0; p < tile->reference.count; p++) {
        differences.means.at[p] = tile_cell_map(tile);
        differences.squares.at[p] = tile_cell_map(tile);
    }
    return differences;
}

/* Interpolates the inner cells' rows, and one more above and below, to half and to full width. */
static Status widen_weights(Plane wide[2], Plane weights, const Tile *tile) {
    const Rect cells = rect_cells(tile->inner);
    const Plane source =
        plane_view(weights, (Rect){cells.x - 1, cells.y - 1, cells.width + 2, cells.height + 2});
    const Plane half = plane_new(tile->scratch, 2 * source.width, source.height);
    wide[0] = plane_new(tile->scratch, CELL * cells.width, source.height);
    TRY(tile->scratch->failed ? FAILED : filter_enlarge(half, source, 1, 0, ENLARGE_LINEAR, tile->scratch));
    wide[1] = plane_view(half, (Rect){2, 0, 2 * cells.width, half.height});
    return filter_enlarge(wide[0], wide[1], 1, 0, ENLARGE_LINEAR, tile->scratch);
}

/* sums += values * weights, over the tile's inner part; `values` and `sums` are the whole region's. */
static Status accumulate(const Planes *sums, const Planes *values, Plane weights, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    Plane wide[2];
    TRY(widen_weights(wide, weights, tile));
    for (int p = 0; p < sums->count; p++) {
        const Rect inner = format_plane_rect(format, p, tile->inner);
        const Plane rows = wide[p && format->shift_x];
        const float cells_per_row = (float)rect_cells(tile->inner).height / (float)inner.height;
        for (int y = 0; y < inner.height; y++) {
            const float position = ((float)y + 0.5F) * cells_per_row + 0.5F;
            const int above = (int)position;
            kernels.accumulate(plane_at(sums->at[p], inner.x, inner.y + y),
                               plane_at(values->at[p], inner.x, inner.y + y), plane_row(rows, above),
                               plane_row(rows, above + 1), position - (float)above, inner.width);
        }
    }
    return OK;
}

static Status add_frame(const Sums *sums, const Agreement *agreement, const Differences *differences,
                        Plane weights, const Tile *tile, int frame) {
    REWIND_AT_EXIT(tile->scratch);
    Warped warped;
    TRY(tile_warp(&warped, tile, frame));
    for (int p = 0; p < warped.planes.count; p++)
        kernels.cell_differences(differences->means.at[p], differences->squares.at[p], warped.planes.at[p],
                                 tile->reference.at[p]);
    TRY(weights_of_frame(weights, agreement, differences, tile->scratch));
    if (tile->burst->frames[frame].weight < 1)
        plane_scale(weights, tile->burst->frames[frame].weight);
    if (warped.coverage.data) {
        const Plane covered = tile_cell_map(tile);
        TRY(covered.data ? tile_count_frame(covered, tile, &warped) : FAILED);
        plane_multiply(weights, weights, covered);
    }
    plane_add(sums->weights, weights, 1);
    plane_multiply_add(sums->squared_weights, weights, weights);
    for (int p = 0; p < warped.planes.count; p++) {
        plane_multiply_add(sums->differences.means.at[p], differences->means.at[p], weights);
        plane_multiply_add(sums->differences.squares.at[p], differences->squares.at[p], weights);
    }
    return accumulate(&sums->values, &warped.planes, weights, tile);
}

/* The factor by which all other frames' weights must fall for their mean to show no ghost. */
static Status measure_trust(Plane trust, const Sums *sums, const Agreement *agreement, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Plane share = tile_cell_map(tile), total = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    for (int y = 0; y < share.height; y++) {
        for (int x = 0; x < share.width; x++) {
            const float weight = *plane_at(total, x, y) = max_float(*plane_at(sums->weights, x, y), 1);
            *plane_at(share, x, y) = max_float(*plane_at(sums->squared_weights, x, y), 1) / square(weight);
        }
    }
    for (int p = 0; p < sums->values.count; p++)
        plane_divide(sums->differences.means.at[p], sums->differences.means.at[p], total);
    TRY(weights_of_merge(trust, agreement, &sums->differences.means, share, tile->scratch));
    /* With weights that sum to W, the others have W / (1 + W) of the result. Scaling the weights by t makes
     * that tW / (1 + tW), which hardly falls until t is tiny. For the share itself to fall to `kept` of what
     * it was, t = kept / (1 + W (1 - kept)). */
    for (int y = 0; y < share.height; y++) {
        for (int x = 0; x < share.width; x++) {
            const float kept = *plane_at(trust, x, y);
            *plane_at(trust, x, y) = kept / (1 + *plane_at(sums->weights, x, y) * (1 - kept));
        }
    }
    return OK;
}

/* result = (reference + trust * sums) / (1 + trust * weights) */
static Status blend(const TileResult *result, const Sums *sums, Plane trust, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    const Planes weights = planes_new(tile->scratch, format, tile->region),
                 totals = planes_new(tile->scratch, format, tile->region);
    const Plane one = plane_constant(tile->scratch, tile->region.width, 1);
    if (tile->scratch->failed)
        return FAILED;
    for (int p = 0; p < totals.count; p++) {
        plane_fill(weights.at[p], 0);
        plane_fill(totals.at[p], 1);
        plane_copy(result->planes.at[p], tile->reference.at[p]);
    }
    TRY(accumulate(&weights, &(Planes){totals.count, {one, one, one}}, sums->weights, tile));
    TRY(accumulate(&totals, &weights, trust, tile));
    TRY(accumulate(&result->planes, &sums->values, trust, tile));
    for (int p = 0; p < totals.count; p++)
        plane_divide(result->planes.at[p], result->planes.at[p], totals.at[p]);
    return OK;
}

/* The curve predicts each cell's variance; the frames' own scatter there corrects it, as far as there are
 * frames to tell. That follows vignetting, saturated colours and JPEG's uneven noise.
 *
 * Let frame i have weight w_i and differ from the reference by d_i, and let T = 1 + sum(w_i). The result
 * differs from the reference by m = sum(w_i d_i) / T, so the weighted scatter about the result is scatter =
 * sum(w_i d_i^2) - T m^2. If the reference has variance own * v and each other frame warped * v, then
 * E[d_i^2] = (own + warped) v and E[m^2] = (own (T - 1)^2 + warped sum(w_i^2)) v / T^2, which leaves
 *     E[scatter] = (own (T - 1) / T + warped (T - 1 - sum(w_i^2) / T)) v = expected * v.
 * So scatter / expected measures v. The result holds v / T^2 of the reference's noise, and v sum(w_i^2) / T^2
 * of the others'. */
static Status account_for_noise(const TileResult *result, const Sums *sums, Plane trust, const Tile *tile) {
    static const float PRIOR_FRAMES = 3; /* the curve counts as this many */
    static const float MOST_RATIO = 4;   /* of scatter to the curve: more is not noise */
    const Format *format = &tile->canvas->format;
    const Differences merged = new_differences(tile);
    CellMaps cells;
    TRY(noise_map_cells(&cells, &result->planes, tile->noise, format, tile->scratch));
    const Rect inner = rect_cells(tile->inner);
    for (int p = 0; p < result->planes.count; p++) {
        kernels.cell_differences(merged.means.at[p], merged.squares.at[p], result->planes.at[p],
                                 tile->reference.at[p]);
        const float own = noise_box_factor(tile->noise, p, OF_REFERENCE, 1, 1),
                    warped = noise_box_factor(tile->noise, p, OF_WARPED, 1, 1);
        const float evidence = tile->noise->estimator == ESTIMATOR_GIVEN ? 0 : 1;
        for (int y = inner.y; y < inner.y + inner.height; y++) {
            for (int x = inner.x; x < inner.x + inner.width; x++) {
                const float t = *plane_at(trust, x, y), others = t * *plane_at(sums->weights, x, y),
                            total = 1 + others;
                const float squares = t * t * *plane_at(sums->squared_weights, x, y),
                            predicted = *plane_at(cells.variances.at[p], x, y);
                const float scatter = t * *plane_at(sums->differences.squares.at[p], x, y) -
                                      total * *plane_at(merged.squares.at[p], x, y);
                const float expected = own * others / total + warped * (others - squares / total);
                const float measured = clamp_float(scatter, 0, MOST_RATIO * expected * predicted);
                const float variance = (evidence * measured + PRIOR_FRAMES * warped * predicted) /
                                       (evidence * expected + PRIOR_FRAMES * warped);
                *plane_at(result->variances[OF_REFERENCE].at[p], x, y) = variance / square(total);
                *plane_at(result->variances[OF_WARPED].at[p], x, y) = variance * squares / square(total);
            }
        }
    }
    plane_multiply_add(result->frames, sums->weights, trust);
    return OK;
}

Status fuse_hybrid(TileResult *result, const Tile *tile) {
    const Sums sums = {planes_new(tile->scratch, &tile->canvas->format, tile->region), tile_cell_map(tile),
                       tile_cell_map(tile), new_differences(tile)};
    const Differences differences = new_differences(tile);
    const Plane weights = tile_cell_map(tile);
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        for (int p = 0; p < tile->reference.count; p++)
            result->variances[kind].at[result->variances[kind].count++] = tile_cell_map(tile);
    Agreement agreement;
    TRY(agreement_prepare(&agreement, tile));
    for (int p = 0; p < sums.values.count; p++)
        plane_fill(sums.values.at[p], 0);
    for (int i = 0; i < tile->other_count; i++)
        TRY(add_frame(&sums, &agreement, &differences, weights, tile, tile->others[i]));
    TRY(measure_trust(weights, &sums, &agreement, tile));
    TRY(blend(result, &sums, weights, tile));
    return account_for_noise(result, &sums, weights, tile);
}
