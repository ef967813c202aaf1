/* The coarse test squares means of 2 x 2 cells; a box of four then centres them again. */
#include "weights.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static const Taps PAIR = {2, {0.5F, 0.5F}};
static const Taps RECENTRING_BOX = {5, {0, 0.25F, 0.25F, 0.25F, 0.25F}};
static const Taps WIDE_BOX = {7, {0, 0.125F, 0.1875F, 0.1875F, 0.1875F, 0.1875F, 0.125F}};

/* Misfits are squared differences over what noise would give, so 1 is perfect agreement. */
typedef struct {
    float full, none; /* the misfits between which a weight falls */
} Limits;

/* Noise alone hardly ever reaches the first of these. */
static const Limits FINE_LIMITS = {1.5F, 2.6F}, COARSE_LIMITS = {2, 4}, MERGE_LIMITS = {2.2F, 4.5F};

/* In a restless burst a slight misfit is more likely motion than chance. */
static const Limits RESTLESS_FINE_LIMITS = {0.9F, 2}, RESTLESS_COARSE_LIMITS = {1.5F, 4};
static const float ISLAND_SHARE = 0.05F; /* with no more weight than this around it, a cell there gets none */

/* Brightness's share of each misfit; the chromas divide the rest. */
static const float FINE_SAY = 0.7F, COARSE_SAY = 0.5F;

/* Of the difference that texture causes at a pixel, the share that is left in a mean of 8 x 8. */
static const float COARSE_TOLERANCE = 0.06F;

static float weight_at(float misfit, Limits limits) {
    return (limits.none - misfit) * (1 / (limits.none - limits.full));
}

static float plane_say(int plane, int count, float brightness_say) {
    return count == 1 ? 1 : plane == 0 ? brightness_say : (1 - brightness_say) / 2;
}

/* A step s leaves errors of variance s^2 / 12 in a coefficient, which a block's samples share. Where noise is
 * under the step, as in a dark sky, whole blocks err alike in one frame and differently in the next. */
static void expect_rounding(Expectation *expectation, int plane, const Format *format) {
    enum { BROAD_SHAPES = 15 };
    const Quantisation steps = format->quantisation[plane > 0];
    const float unit = 2 / (12 * square(format->white - format->black)); /* for the two frames */
    const float of_mean = square(steps.mean) / DCT_AREA,
                of_shapes = BROAD_SHAPES * square(steps.shapes) / DCT_AREA;
    expectation->fine[plane].least = unit * (1 + of_mean + of_shapes);
    expectation->coarse[plane].least = unit * (of_mean + COARSE_TOLERANCE * of_shapes);
}

static void expect_noise(Expectation *expectation, int plane, const Tile *tile) {
    const NoiseModel *noise = tile->noise;
    const Rect box = format_plane_rect(&tile->canvas->format, plane, (Rect){0, 0, 2 * CELL, 2 * CELL});
    const float unevenness = noise->unevenness[plane];
    expectation->fine[plane].own = unevenness * noise_box_factor(noise, plane, OF_REFERENCE, 1, 1);
    expectation->fine[plane].warped = unevenness * noise_box_factor(noise, plane, OF_WARPED, 1, 1);
    expectation->coarse[plane].own =
        unevenness * noise_box_factor(noise, plane, OF_REFERENCE, box.width, box.height);
    expectation->coarse[plane].warped =
        unevenness * noise_box_factor(noise, plane, OF_WARPED, box.width, box.height);
}

static Status expect_texture(const Expectation *expectation, int plane, const Tile *tile) {
    const Plane variance = expectation->variances.at[plane], texture = expectation->textures.at[plane];
    TRY(filter_smooth(variance, tile->cells.variances.at[plane], &TAPS_TENT, tile->scratch));
    TRY(filter_smooth(texture, tile->cells.textures.at[plane], &TAPS_TENT, tile->scratch));
    const float own = expectation->fine[plane].own;
    for (int y = 0; y < texture.height; y++)
        for (int x = 0; x < texture.width; x++)
            *plane_at(texture, x, y) =
                max_float(*plane_at(texture, x, y) -
                              own * *plane_at(expectation->own_noise, x, y) * *plane_at(variance, x, y),
                          0);
    if (tile->noise->reference_filters[0].data)
        plane_dilate(expectation->wide_textures.at[plane], texture);
    return OK;
}

/* Texture near the grid's limit comes with texture beyond it, which each frame shows as another false pattern
 * or colour. A plain merge should keep the reference's, but a reconstruction gains from just those
 * differences. */
static Status expect_aliasing(const Expectation *expectation, const Tile *tile) {
    static const float NOISE_PASSED = 0.64F; /* of white noise, by taking off a 3 x 3 tent */
    /* Differences that aliasing may cause, over the power of the finest texture. More would let in the edges
     * of movers. */
    static const float IN_BRIGHTNESS = 0.55F, IN_CHROMA = 0.4F;
    REWIND_AT_EXIT(tile->scratch);
    const Plane brightness = tile->reference.at[0];
    const Plane blurred = plane_new(tile->scratch, brightness.width, brightness.height);
    const Plane finest = tile_cell_map(tile), cells = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    plane_copy(blurred, brightness);
    TRY(filter_smooth(plane_inset(blurred, 1), plane_inset(brightness, 1), &TAPS_TENT, tile->scratch));
    kernels.cell_differences(finest, cells, brightness, blurred);
    TRY(filter_smooth(finest, cells, &TAPS_TENT, tile->scratch));
    plane_multiply(cells, expectation->variances.at[0], expectation->own_noise);
    plane_add(finest, cells, -NOISE_PASSED * expectation->fine[0].own);
    for (int y = 0; y < finest.height; y++)
        for (int x = 0; x < finest.width; x++)
            *plane_at(finest, x, y) = max_float(*plane_at(finest, x, y), 0);
    for (int p = 0; p < tile->reference.count; p++)
        plane_add(expectation->textures.at[p], finest,
                  (p ? IN_CHROMA : IN_BRIGHTNESS) / tile->noise->texture_tolerance);
    return OK;
}

/* The air changes a star's brightness, colour and shape from frame to frame, by far more than noise. That is
 * no motion, and the mean is truer than any one frame. */
static Status expect_twinkling(const Expectation *expectation, const Tile *tile) {
    /* Texture's mean over 3 x 3 cells against that over WIDE_BOX: a point gives 3.2, a line 1.8. */
    static const float ISOLATION = 2.3F;
    static const float MOST_CHANGE = 300; /* of that excess: the reference's star may be by far the dimmest */
    REWIND_AT_EXIT(tile->scratch);
    const Plane points = tile_cell_map(tile), around = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    TRY(filter_smooth(points, tile->cells.textures.at[0], &TAPS_BOX3, tile->scratch));
    TRY(filter_smooth(around, tile->cells.textures.at[0], &WIDE_BOX, tile->scratch));
    for (int y = 0; y < points.height; y++)
        for (int x = 0; x < points.width; x++)
            *plane_at(points, x, y) =
                max_float(*plane_at(points, x, y) - ISOLATION * *plane_at(around, x, y), 0);
    plane_dilate(around, points);
    for (int p = 0; p < tile->reference.count; p++)
        plane_add(expectation->textures.at[p], around, MOST_CHANGE / tile->noise->texture_tolerance);
    return OK;
}

Status expectation_prepare(Expectation *expectation, const Tile *tile) {
    *expectation = (Expectation){.variances = tile_cell_maps(tile),
                                 .textures = tile_cell_maps(tile),
                                 .wide_textures = tile_cell_maps(tile),
                                 .own_noise = tile->own_noise.data ? tile->own_noise : tile_cell_ones(tile)};
    if (tile->scratch->failed)
        return FAILED;
    for (int p = 0; p < tile->reference.count; p++) {
        expect_rounding(expectation, p, &tile->burst->frames[tile->burst->reference].format);
        expect_noise(expectation, p, tile);
        TRY(expect_texture(expectation, p, tile));
    }
    if (tile->burst->starry)
        TRY(expect_twinkling(expectation, tile));
    return tile->ledger ? expect_aliasing(expectation, tile) : OK;
}

/* One scale's terms of an expected squared difference. */
typedef struct {
    float own, warped, least, tolerance, blur, say;
} Terms;

static void invert_expectation(Plane out, const Expectation *expectation, int plane, Plane noise,
                               Terms terms) {
    for (int y = 0; y < out.height; y++) {
        const float *variances = plane_row(expectation->variances.at[plane], y),
                    *own = plane_row(expectation->own_noise, y), *other = plane_row(noise, y);
        const float *textures = plane_row(expectation->textures.at[plane], y),
                    *wide = plane_row(expectation->wide_textures.at[plane], y);
        float *restrict row = plane_row(out, y);
        for (int x = 0; x < out.width; x++) {
            const float of_noise =
                max_float((terms.own * own[x] + terms.warped * other[x]) * variances[x], terms.least);
            row[x] = terms.say / (of_noise + terms.tolerance * textures[x] + terms.blur * wide[x]);
        }
    }
}

Status agreement_prepare(Agreement *agreement, const Expectation *expectation, Plane noise, Tolerance blur,
                         const Tile *tile) {
    *agreement = (Agreement){tile_cell_maps(tile), tile_cell_maps(tile)};
    if (tile->scratch->failed)
        return FAILED;
    const int count = tile->reference.count;
    const float tolerance = tile->noise->texture_tolerance;
    for (int p = 0; p < count; p++) {
        invert_expectation(agreement->fine.at[p], expectation, p, noise,
                           (Terms){expectation->fine[p].own, expectation->fine[p].warped,
                                   expectation->fine[p].least, tolerance, blur.fine,
                                   plane_say(p, count, FINE_SAY)});
        invert_expectation(agreement->coarse.at[p], expectation, p, noise,
                           (Terms){expectation->coarse[p].own, expectation->coarse[p].warped,
                                   expectation->coarse[p].least, tolerance * COARSE_TOLERANCE, blur.coarse,
                                   plane_say(p, count, COARSE_SAY)});
    }
    return OK;
}

/* The squared means of 2 x 2 cells over what noise would give, summed over the planes. */
static Status coarse_misfit(Plane misfit, const Agreement *agreement, const Planes *means, Plane work,
                            Arena *scratch) {
    for (int p = 0; p < means->count; p++) {
        TRY(filter_smooth(work, means->at[p], &PAIR, scratch));
        plane_multiply(work, work, work);
        plane_multiply_add(misfit, work, agreement->coarse.at[p]);
    }
    return OK;
}

/* Where a frame mostly differs, what passes does so by luck, or for want of contrast. */
static Status doubt_islands(Plane weights, float restlessness, Plane work, Arena *scratch) {
    static const Taps AROUND = {5, {0.2F, 0.2F, 0.2F, 0.2F, 0.2F}};
    plane_mirror_margin(weights, FILTER_MARGIN);
    TRY(filter_smooth(work, weights, &AROUND, scratch));
    for (int y = 0; y < weights.height; y++)
        for (int x = 0; x < weights.width; x++)
            *plane_at(weights, x, y) *= 1 - restlessness * ramp(*plane_at(work, x, y), 1, ISLAND_SHARE);
    return OK;
}

static Limits limits_between(Limits calm, Limits restless, float restlessness) {
    return (Limits){calm.full + restlessness * (restless.full - calm.full),
                    calm.none + restlessness * (restless.none - calm.none)};
}

Status weights_of_frame(Plane weights, const Agreement *agreement, const Differences *differences,
                        float restlessness, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane fine = cell_map_new(scratch, plane_rect(weights)),
                coarse = cell_map_new(scratch, plane_rect(weights)),
                work = cell_map_new(scratch, plane_rect(weights));
    if (scratch->failed)
        return FAILED;
    for (int p = 0; p < differences->squares.count; p++)
        plane_multiply_add(fine, differences->squares.at[p], agreement->fine.at[p]);
    TRY(coarse_misfit(coarse, agreement, &differences->means, work, scratch));
    TRY(filter_smooth(weights, fine, &TAPS_TENT, scratch));
    TRY(filter_smooth(work, coarse, &RECENTRING_BOX, scratch));
    const Limits fine_limits = limits_between(FINE_LIMITS, RESTLESS_FINE_LIMITS, restlessness);
    const Limits coarse_limits = limits_between(COARSE_LIMITS, RESTLESS_COARSE_LIMITS, restlessness);
    for (int y = 0; y < weights.height; y++) {
        float *row = plane_row(weights, y);
        const float *broad = plane_row(work, y);
        for (int x = 0; x < weights.width; x++)
            row[x] = clamp_float(
                min_float(weight_at(row[x], fine_limits), weight_at(broad[x], coarse_limits)), 0, 1);
    }
    return restlessness > 0 ? doubt_islands(weights, restlessness, work, scratch) : OK;
}

Status weights_of_merge(Plane weights, const Agreement *agreement, const Planes *means, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane coarse = cell_map_new(scratch, plane_rect(weights)),
                work = cell_map_new(scratch, plane_rect(weights));
    TRY(scratch->failed ? FAILED : coarse_misfit(coarse, agreement, means, work, scratch));
    TRY(filter_smooth(weights, coarse, &WIDE_BOX, scratch));
    for (int y = 0; y < weights.height; y++)
        for (int x = 0; x < weights.width; x++)
            *plane_at(weights, x, y) = clamp_float(weight_at(*plane_at(weights, x, y), MERGE_LIMITS), 0, 1);
    return OK;
}
