/* The coarse test squares means of 2 x 2 cells; a box of four then centres them again. */
#include "weights.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static const Taps PAIR = {2, {0.5F, 0.5F}};
static const Taps RECENTRING_BOX = {5, {0, 0.25F, 0.25F, 0.25F, 0.25F}};
static const Taps WIDE_BOX = {7, {0, 0.125F, 0.1875F, 0.1875F, 0.1875F, 0.1875F, 0.125F}};

/* Misfits are squared differences over what noise would give, so 1 is perfect agreement. Weights fall from
 * the first value to nothing at the second; noise alone hardly ever reaches the first. */
static const float FINE_LIMITS[2] = {1.5F, 2.6F}, COARSE_LIMITS[2] = {2, 4}, MERGE_LIMITS[2] = {2.2F, 4.5F};

/* Brightness's share of each misfit; the chromas divide the rest. */
static const float FINE_SAY = 0.7F, COARSE_SAY = 0.5F;

/* Of the difference that texture causes at a pixel, the share that is left in a mean of 8 x 8. */
static const float COARSE_TOLERANCE = 0.06F;

static float weight_at(float misfit, const float limits[2]) {
    return (limits[1] - misfit) * (1 / (limits[1] - limits[0]));
}

static float plane_say(int plane, int count, float brightness_say) {
    return count == 1 ? 1 : plane == 0 ? brightness_say : (1 - brightness_say) / 2;
}

/* out = say / (factor * variance + tolerance * texture) */
static void invert_expectation(Plane out, Plane variance, float factor, Plane texture, float tolerance,
                               float say) {
    for (int y = 0; y < out.height; y++) {
        const float *variances = plane_row(variance, y), *textures = plane_row(texture, y);
        float *row = plane_row(out, y);
        for (int x = 0; x < out.width; x++)
            row[x] = say / (factor * variances[x] + tolerance * textures[x]);
    }
}

static float pair_factor(const NoiseModel *noise, int plane, int width, int height) {
    return noise->unevenness[plane] * (noise_box_factor(noise, plane, OF_REFERENCE, width, height) +
                                       noise_box_factor(noise, plane, OF_WARPED, width, height));
}

Status agreement_prepare(Agreement *agreement, const Tile *tile) {
    const Format *format = &tile->canvas->format;
    const int count = agreement->fine.count = agreement->coarse.count = tile->reference.count;
    for (int p = 0; p < count; p++) {
        agreement->fine.at[p] = tile_cell_map(tile);
        agreement->coarse.at[p] = tile_cell_map(tile);
    }
    REWIND_AT_EXIT(tile->scratch);
    const Plane variance = tile_cell_map(tile), texture = tile_cell_map(tile);
    const float tolerance = tile->noise->texture_tolerance;
    for (int p = 0; p < count; p++) {
        TRY(tile->scratch->failed
                ? FAILED
                : filter_smooth(variance, tile->cells.variances.at[p], &TAPS_TENT, tile->scratch));
        TRY(filter_smooth(texture, tile->cells.textures.at[p], &TAPS_TENT, tile->scratch));
        const float fine = pair_factor(tile->noise, p, 1, 1);
        for (int y = 0; y < texture.height; y++)
            for (int x = 0; x < texture.width; x++)
                *plane_at(texture, x, y) =
                    max_float(*plane_at(texture, x, y) - fine / 2 * *plane_at(variance, x, y), 0);
        const Rect box = format_plane_rect(format, p, (Rect){0, 0, 2 * CELL, 2 * CELL});
        invert_expectation(agreement->fine.at[p], variance, fine, texture, tolerance,
                           plane_say(p, count, FINE_SAY));
        invert_expectation(agreement->coarse.at[p], variance,
                           pair_factor(tile->noise, p, box.width, box.height), texture,
                           tolerance * COARSE_TOLERANCE, plane_say(p, count, COARSE_SAY));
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

Status weights_of_frame(Plane weights, const Agreement *agreement, const Differences *differences,
                        Arena *scratch) {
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
    for (int y = 0; y < weights.height; y++) {
        float *row = plane_row(weights, y);
        const float *broad = plane_row(work, y);
        for (int x = 0; x < weights.width; x++)
            row[x] = clamp_float(
                min_float(weight_at(row[x], FINE_LIMITS), weight_at(broad[x], COARSE_LIMITS)), 0, 1);
    }
    return OK;
}

Status weights_of_merge(Plane weights, const Agreement *agreement, const Planes *means, Plane share,
                        Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane coarse = cell_map_new(scratch, plane_rect(weights)),
                work = cell_map_new(scratch, plane_rect(weights));
    TRY(scratch->failed ? FAILED : coarse_misfit(coarse, agreement, means, work, scratch));
    for (int y = 0; y < weights.height; y++)
        for (int x = 0; x < weights.width; x++)
            *plane_at(coarse, x, y) *= 2 / (1 + *plane_at(share, x, y));
    TRY(filter_smooth(weights, coarse, &WIDE_BOX, scratch));
    for (int y = 0; y < weights.height; y++)
        for (int x = 0; x < weights.width; x++)
            *plane_at(weights, x, y) = clamp_float(weight_at(*plane_at(weights, x, y), MERGE_LIMITS), 0, 1);
    return OK;
}
