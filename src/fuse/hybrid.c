/* The hybrid's merge: a weighted mean of the frames, and an account of the noise that is left in it. The
 * reference has weight 1. Another frame has its agreement with the reference, from 0 to 1, times the
 * reference's variance over its own. */
#include "hybrid.h"

#include "accumulate.h"
#include "weights.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

/* What the reference has borrowed comes in again with its own frame, so it keeps only this much of its
 * weight. */
static const float BORROWED_WEIGHT = 0.05F;

/* Sums over the frames other than the reference. All but `values` are by cell. */
typedef struct {
    const Tile *tile;
    Expectation expectation;
    Agreement usual; /* for a frame like the reference */
    Plane unit;      /* the weight of a frame that agrees and has the predicted noise */
    Planes restored; /* what each frame's substitute holds of the reference; only if there is shake */

    Planes values;        /* weighted */
    Plane agreement;      /* how many frames were accepted */
    Plane weights;        /* W */
    Plane weighted_noise; /* Q: of the squared weights times the frames' variances over the predicted one */
    Differences differences; /* weighted */
} Merge;

/* Over the tile's inner part: out = filter * in + base, plane by plane. */
static void add_filtered(const Planes *out, const Planes *in, const Plane *filters, const Planes *base,
                         const Tile *tile) {
    for (int p = 0; p < out->count; p++) {
        const Rect inner = format_plane_rect(&tile->canvas->format, p, tile->inner);
        const int radius = filters[p].width / 2;
        for (int y = inner.y; y < inner.y + inner.height; y++)
            kernels.convolve_row(plane_at(out->at[p], inner.x, y),
                                 plane_at(in->at[p], inner.x - radius, y - radius), in->at[p].stride,
                                 filters[p], inner.width);
        plane_add(plane_view(out->at[p], inner), plane_view(base->at[p], inner), 1);
    }
}

/* Replaces a frame with the substitute that weighs it by frequency: see shake.c. */
static Status substitute(Planes *frame, const Plane *filters, const Merge *merge) {
    const Tile *tile = merge->tile;
    const Planes filtered = planes_new(tile->scratch, &tile->canvas->format, tile->region);
    if (tile->scratch->failed)
        return FAILED;
    for (int p = 0; p < frame->count; p++)
        plane_add(frame->at[p], tile->reference.at[p], -1);
    add_filtered(&filtered, frame, filters, &merge->restored, tile);
    *frame = filtered;
    return OK;
}

/* `noise` is the frame's map of variance, if it has one. */
static Status measure_agreement(Plane agreement, const Differences *differences, const Warped *warped,
                                const FrameModel *model, Plane noise, const Merge *merge) {
    const Tile *tile = merge->tile;
    REWIND_AT_EXIT(tile->scratch);
    for (int p = 0; p < warped->planes.count; p++)
        kernels.cell_differences(differences->means.at[p], differences->squares.at[p], warped->planes.at[p],
                                 tile->reference.at[p]);
    Agreement expected = merge->usual;
    if (model->variances || model->blur.fine > 0)
        TRY(agreement_prepare(&expected, &merge->expectation, noise, model->blur, tile));
    TRY(weights_of_frame(agreement, &expected, differences, tile->noise->restlessness, tile->scratch));
    if (warped->coverage.data) {
        const Plane covered = tile_cell_map(tile);
        TRY(covered.data ? tile_count_frame(covered, tile, warped) : FAILED);
        plane_multiply(agreement, agreement, covered);
    }
    return OK;
}

/* Room for one frame at a time. */
typedef struct {
    Differences differences;
    Plane weights, noise, ones;
} Workbench;

static Status add_frame(const Merge *merge, const Workbench *bench, int other) {
    const Tile *tile = merge->tile;
    const int frame = tile->others[other];
    REWIND_AT_EXIT(tile->scratch);
    const FrameModel *model = &tile->noise->frames[frame];
    const Plane weights = bench->weights;
    const bool unlike = noise_of_frame(bench->noise, &tile->cells, model, tile->burst->top);
    Warped warped;
    TRY(tile_warp(&warped, tile, frame));
    TRY(measure_agreement(weights, &bench->differences, &warped, model, unlike ? bench->noise : bench->ones,
                          merge));
    if (model->shortfall > 0 && !model->filters[0].data)
        plane_scale(weights, 1 - model->shortfall);
    plane_add(merge->agreement, weights, 1);
    if (tile->borrowed.data)
        plane_multiply(weights, weights, merge->unit);
    if (unlike) {
        plane_divide(weights, weights, bench->noise);
        plane_multiply(bench->noise, bench->noise, weights);
    }
    tile_note_weights(tile, other, weights);
    plane_add(merge->weights, weights, 1);
    plane_multiply_add(merge->weighted_noise, weights, unlike ? bench->noise : weights);
    for (int p = 0; p < warped.planes.count; p++) {
        plane_multiply_add(merge->differences.means.at[p], bench->differences.means.at[p], weights);
        plane_multiply_add(merge->differences.squares.at[p], bench->differences.squares.at[p], weights);
    }
    if (model->filters[0].data)
        TRY(substitute(&warped.planes, model->filters, merge));
    return accumulate_weighted(&merge->values, &warped.planes, weights, tile);
}

/* The mean of the others' blur, which their mean has too. */
static Tolerance mean_blur(const Tile *tile) {
    Tolerance mean = {0};
    for (int i = 0; i < tile->other_count; i++)
        mean.coarse += tile->noise->frames[tile->others[i]].blur.coarse / (float)tile->other_count;
    return mean;
}

/* The factor by which all other frames' weights must fall for their mean to show no ghost. */
static Status measure_trust(Plane trust, const Merge *merge) {
    const Tile *tile = merge->tile;
    REWIND_AT_EXIT(tile->scratch);
    const Plane noise = tile_cell_map(tile), total = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    /* With less than one frame's weight the mean is drawn towards the reference, as the result will be. */
    for (int y = 0; y < total.height; y++) {
        for (int x = 0; x < total.width; x++) {
            const float weight = *plane_at(total, x, y) = max_float(*plane_at(merge->weights, x, y), 1);
            *plane_at(noise, x, y) = max_float(*plane_at(merge->weighted_noise, x, y), 1) / square(weight);
        }
    }
    for (int p = 0; p < merge->values.count; p++)
        plane_divide(merge->differences.means.at[p], merge->differences.means.at[p], total);
    Agreement expected;
    TRY(agreement_prepare(&expected, &merge->expectation, noise, mean_blur(tile), tile));
    TRY(weights_of_merge(trust, &expected, &merge->differences.means, tile->scratch));
    /* With weights that sum to W, the others have W / (1 + W) of the result. Scaling the weights by t makes
     * that tW / (1 + tW), which hardly falls until t is tiny. For the share itself to fall to `kept` of what
     * it was, t = kept / (1 + W (1 - kept)). */
    for (int y = 0; y < total.height; y++) {
        for (int x = 0; x < total.width; x++) {
            const float kept = *plane_at(trust, x, y);
            *plane_at(trust, x, y) = kept / (1 + *plane_at(merge->weights, x, y) * (1 - kept));
        }
    }
    return OK;
}

/* result = (reference + trust * sums) / (1 + trust * weights) */
static Status blend(const TileResult *result, const Merge *merge, Plane trust) {
    const Tile *tile = merge->tile;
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
    TRY(accumulate_weighted(&weights, &(Planes){totals.count, {one, one, one}}, merge->weights, tile));
    TRY(accumulate_weighted(&totals, &weights, trust, tile));
    TRY(accumulate_weighted(&result->planes, &merge->values, trust, tile));
    for (int p = 0; p < totals.count; p++)
        plane_divide(result->planes.at[p], result->planes.at[p], totals.at[p]);
    return OK;
}

/* The curve predicts each cell's variance; the frames' own scatter there corrects it, as far as there are
 * frames to tell. That follows vignetting, saturated colours and JPEG's uneven noise.
 *
 * Let frame i have weight w_i and differ from the reference by d_i, and let T = 1 + W. The result differs
 * from the reference by m = sum(w_i d_i) / T, so the weighted scatter about the result is scatter = sum(w_i
 * d_i^2) - T m^2. If the reference has variance own * v and frame i has warped * r_i * v, then E[d_i^2] =
 * (own + warped r_i) v and E[m^2] = (own W^2 + warped Q) v / T^2, with Q = sum(w_i^2 r_i). That leaves
 *     E[scatter] = (own W / T + warped (sum(w_i r_i) - Q / T)) v = expected * v,
 * and w_i r_i is the frame's agreement times the unit of weight. So scatter / expected measures v. The result
 * holds v / T^2 of the reference's noise, and v Q / T^2 of the others'. */
static void account_for_plane(const TileResult *result, const Merge *merge, Plane trust, int plane,
                              Plane predictions, Plane merged_squares) {
    static const float PRIOR_FRAMES = 3; /* the curve counts as this many */
    static const float MOST_RATIO = 4;   /* of scatter to the curve: more is not noise */
    const NoiseModel *noise = merge->tile->noise;
    const float own = noise_box_factor(noise, plane, OF_REFERENCE, 1, 1),
                warped = noise_box_factor(noise, plane, OF_WARPED, 1, 1);
    /* Shake and restless scenes make frames differ by far more than noise. */
    const float evidence =
        noise->estimator == ESTIMATOR_GIVEN || merge->restored.count ? 0 : 1 - noise->restlessness;
    const Rect inner = rect_cells(merge->tile->inner);
    for (int y = inner.y; y < inner.y + inner.height; y++) {
        for (int x = inner.x; x < inner.x + inner.width; x++) {
            const float t = *plane_at(trust, x, y), others = t * *plane_at(merge->weights, x, y),
                        total = 1 + others;
            const float others_noise = t * t * *plane_at(merge->weighted_noise, x, y),
                        own_noise = *plane_at(merge->expectation.own_noise, x, y);
            const float unit = *plane_at(merge->unit, x, y), predicted = *plane_at(predictions, x, y);
            const float scatter = t * *plane_at(merge->differences.squares.at[plane], x, y) -
                                  total * *plane_at(merged_squares, x, y);
            const float expected =
                own * own_noise * others / total +
                warped * (t * unit * *plane_at(merge->agreement, x, y) - others_noise / total);
            const float measured = clamp_float(scatter, 0, MOST_RATIO * expected * predicted),
                        prior = PRIOR_FRAMES * warped * unit;
            const float variance = (evidence * measured + prior * predicted) / (evidence * expected + prior);
            *plane_at(result->variances[OF_REFERENCE].at[plane], x, y) = variance * own_noise / square(total);
            *plane_at(result->variances[OF_WARPED].at[plane], x, y) = variance * others_noise / square(total);
            *plane_at(result->noise_left, x, y) = (own_noise + others_noise) / square(total);
        }
    }
}

static Status account_for_noise(TileResult *result, const Merge *merge, Plane trust) {
    const Tile *tile = merge->tile;
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        result->variances[kind] = tile_cell_maps(tile);
    result->noise_left = tile_cell_map(tile);
    const Plane means = tile_cell_map(tile), squares = tile_cell_map(tile);
    CellMaps cells;
    TRY(tile_map_noise(&cells, &result->planes, tile));
    for (int p = 0; p < result->planes.count; p++) {
        kernels.cell_differences(means, squares, result->planes.at[p], tile->reference.at[p]);
        account_for_plane(result, merge, trust, p, cells.variances.at[p], squares);
    }
    plane_multiply_add(result->frames, merge->agreement, trust);
    /* What is borrowed is one frame, even if that frame then fails the comparison. */
    for (int y = 0; tile->borrowed.data && y < result->frames.height; y++)
        for (int x = 0; x < result->frames.width; x++)
            *plane_at(result->frames, x, y) = max_float(*plane_at(result->frames, x, y), 1);
    return OK;
}

static Differences new_differences(const Tile *tile) {
    return (Differences){tile_cell_maps(tile), tile_cell_maps(tile)};
}

static Status start_merge(Merge *merge, const Tile *tile) {
    const Format *format = &tile->canvas->format;
    *merge = (Merge){.tile = tile,
                     .unit = tile_cell_map(tile),
                     .values = planes_new(tile->scratch, format, tile->region),
                     .agreement = tile_cell_map(tile),
                     .weights = tile_cell_map(tile),
                     .weighted_noise = tile_cell_map(tile),
                     .differences = new_differences(tile)};
    if (tile->noise->reference_filters[0].data)
        merge->restored = planes_new(tile->scratch, format, tile->region);
    const Plane ones = tile_cell_ones(tile);
    TRY(expectation_prepare(&merge->expectation, tile));
    TRY(agreement_prepare(&merge->usual, &merge->expectation, ones, (Tolerance){0}, tile));
    for (int p = 0; p < merge->values.count; p++)
        plane_fill(merge->values.at[p], 0);
    add_filtered(&merge->restored, &tile->reference, tile->noise->reference_filters, &tile->reference, tile);
    plane_fill(merge->unit, 1);
    for (int y = 0; tile->borrowed.data && y < merge->unit.height; y++)
        for (int x = 0; x < merge->unit.width; x++)
            *plane_at(merge->unit, x, y) = *plane_at(tile->own_noise, x, y) /
                                           (1 - (1 - BORROWED_WEIGHT) * *plane_at(tile->borrowed, x, y));
    return OK;
}

Status fuse_hybrid(TileResult *result, const Tile *tile) {
    const Workbench bench = {new_differences(tile), tile_cell_map(tile), tile_cell_map(tile),
                             tile_cell_ones(tile)};
    Merge merge;
    TRY(start_merge(&merge, tile));
    for (int i = 0; i < tile->other_count; i++)
        TRY(add_frame(&merge, &bench, i));
    const Plane trust = bench.weights;
    TRY(measure_trust(trust, &merge));
    plane_divide(bench.noise, trust, merge.unit);
    tile_note_factor(tile, bench.noise);
    TRY(blend(result, &merge, trust));
    return account_for_noise(result, &merge, trust);
}
