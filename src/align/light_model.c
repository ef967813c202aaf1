/* field = offset + strength * band, where the band depends on the row alone (or the column), and offset and
 * strength change smoothly: a lamp may light only part of the view. Light changes gradually and a moving
 * thing at once, so the fit grows in rounds, each of which heeds only the ratios that lie near it already. */
#include "light_model.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { NODES = 9, ROUNDS = 6, LEAST_LINE_SAMPLES = 6 };

static const float NEAR = 0.025F; /* a step in the logarithm that one round follows fully */
static const float HEEDED_DEVIATIONS = 3;
static const float CLEAR_BANDS =
    1.8F; /* how much more the halves of the lines must have in common than apart */
static const float LEAST_BANDS = 0.003F; /* typical depth; less cannot be seen */
static const float LEAST_OFFSET =
    0.004F; /* how far a node's offset and strength are expected to move in a round */
static const float STRENGTH_STEP = 0.1F;

/* Unless this share of the ratios lies this near the fit, the scene has changed, not its light. */
static const float LEAST_EXPLAINED = 0.8F, EXPLAINED_DEVIATIONS = 2;

typedef struct {
    LightRatios ratios;
    bool along_columns;
    float *band; /* by row or column */
    Plane offsets, strengths;
    float nodes_per_sample;
} LightModel;

/* A line of a plane as a plane of one row or column. */
static Plane line_of(Plane plane, bool column, int index) {
    return plane_view(plane, column ? (Rect){index, 0, 1, plane.height} : (Rect){0, index, plane.width, 1});
}

static float *along(Plane line, int index) {
    return line.width == 1 ? plane_row(line, index) : line.data + index;
}

/* The median of part of a line, over its better half; NaN if too few samples tell. */
static float line_median(LightRatios line, int from, int to, float *values) {
    int count = 0;
    for (int i = from; i < to; i++)
        if (*along(line.weights, i) > 0)
            values[count++] = *along(line.weights, i);
    if (count < LEAST_LINE_SAMPLES)
        return NAN;
    const float least = median(values, count);
    count = 0;
    for (int i = from; i < to; i++)
        if (*along(line.weights, i) >= least)
            values[count++] = *along(line.logarithms, i);
    return median(values, count);
}

/* Sets the band, and returns its typical depth if both halves of the lines show it, else 0. Something that
 * moves changes only some lines, and bands change most. */
static float find_band(float *band, LightRatios ratios, bool columns, Plane room) {
    const int lines = columns ? ratios.weights.width : ratios.weights.height,
              length = columns ? ratios.weights.height : ratios.weights.width;
    float *values = plane_row(room, 0), *common = plane_row(room, 1), *apart = plane_row(room, 2);
    int count = 0;
    for (int i = 0; i < lines; i++) {
        const LightRatios line = {line_of(ratios.logarithms, columns, i),
                                  line_of(ratios.weights, columns, i)};
        const float first = line_median(line, 0, length / 2, values),
                    second = line_median(line, length / 2, length, values);
        band[i] = line_median(line, 0, length, values);
        if (!isnan(first) && !isnan(second)) {
            common[count] = (first + second) / 2;
            apart[count++] = (first - second) / 2;
        }
    }
    const float middle = median(common, count), slant = median(apart, count);
    for (int i = 0; i < count; i++) {
        common[i] = fabsf(common[i] - middle);
        apart[i] = fabsf(apart[i] - slant);
    }
    for (int i = 0; i < lines; i++)
        band[i] = isnan(band[i]) ? 0 : band[i] - middle;
    const float depth = median(common, count);
    return 2 * count > lines && depth > LEAST_BANDS && depth > CLEAR_BANDS * median(apart, count) ? depth : 0;
}

static float band_at(const LightModel *model, int x, int y) {
    return model->band[model->along_columns ? x : y];
}

static float value_at(const LightModel *model, int x, int y) {
    const float u = (float)x * model->nodes_per_sample, v = (float)y * model->nodes_per_sample;
    return plane_sample(model->offsets, u, v) + plane_sample(model->strengths, u, v) * band_at(model, x, y);
}

/* Tukey's weight for the misfit, times the ratio's own. */
static float heed(float misfit, float weight) {
    const float excess = square(misfit / HEEDED_DEVIATIONS) * weight / (1 + square(NEAR) * weight);
    return excess < 1 ? weight * square(1 - excess) : 0;
}

/* Moves each node by the weighted mean of the misfits around it. Neighbouring misfits are far from
 * independent, so the prior that holds a node where few samples tell is much firmer than it looks. */
static void improve(const LightModel *model) {
    struct {
        float offset, weight, strength, band_weight;
    } sums[NODES + 1][NODES + 1] = {0};
    const Plane ratios = model->ratios.logarithms;
    for (int y = 0; y < ratios.height; y++) {
        for (int x = 0; x < ratios.width; x++) {
            const float misfit = *plane_at(ratios, x, y) - value_at(model, x, y), band = band_at(model, x, y);
            const float weight = heed(misfit, *plane_at(model->ratios.weights, x, y));
            const float u = (float)x * model->nodes_per_sample, v = (float)y * model->nodes_per_sample;
            for (int k = 0; k < 4 && weight > 0; k++) {
                const int i = (int)u + k % 2, j = (int)v + k / 2;
                const float share = weight * (1 - fabsf(u - (float)i)) * (1 - fabsf(v - (float)j));
                sums[j][i].offset += share * misfit;
                sums[j][i].weight += share;
                sums[j][i].strength += share * misfit * band;
                sums[j][i].band_weight += share * band * band;
            }
        }
    }
    for (int k = 0; k < NODES * NODES; k++) {
        const int i = k % NODES, j = k / NODES;
        *plane_at(model->offsets, i, j) += sums[j][i].offset / (sums[j][i].weight + 1 / square(LEAST_OFFSET));
        *plane_at(model->strengths, i, j) +=
            sums[j][i].strength / (2 * sums[j][i].band_weight + 1 / square(STRENGTH_STEP));
    }
}

/* The medians were only a start: a mean of the heeded ratios has less noise. */
static void improve_band(const LightModel *model) {
    const Plane ratios = model->ratios.logarithms;
    const int lines = model->along_columns ? ratios.width : ratios.height,
              length = model->along_columns ? ratios.height : ratios.width;
    for (int line = 0; line < lines; line++) {
        float sum = 0, total = 1 / square(NEAR);
        for (int i = 0; i < length; i++) {
            const int x = model->along_columns ? line : i, y = model->along_columns ? i : line;
            const float misfit = *plane_at(ratios, x, y) - value_at(model, x, y),
                        weight = heed(misfit, *plane_at(model->ratios.weights, x, y));
            const float strength = plane_sample(model->strengths, (float)x * model->nodes_per_sample,
                                                (float)y * model->nodes_per_sample);
            sum += weight * strength * misfit;
            total += weight * square(strength);
        }
        model->band[line] += sum / total;
    }
}

static float typical_offset(const LightModel *model, float *values) {
    const Plane ratios = model->ratios.logarithms;
    int count = 0;
    for (int y = 0; y < ratios.height; y++)
        for (int x = 0; x < ratios.width; x++)
            if (*plane_at(model->ratios.weights, x, y) > 0)
                values[count++] = *plane_at(ratios, x, y) - band_at(model, x, y);
    return median(values, count);
}

static float explained_share(Plane field, LightRatios ratios) {
    int telling = 0, explained = 0;
    for (int y = 0; y < field.height; y++) {
        for (int x = 0; x < field.width; x++) {
            const float weight = *plane_at(ratios.weights, x, y);
            telling += weight > 0;
            explained +=
                weight > 0 && square(*plane_at(ratios.logarithms, x, y) - *plane_at(field, x, y)) * weight <
                                  square(EXPLAINED_DEVIATIONS);
        }
    }
    return (float)explained / (float)max_int(telling, 1);
}

Status light_model_fit(Plane field, LightRatios ratios, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int longer = max_int(field.width, field.height);
    const Plane bands = plane_zeroed(scratch, longer, 3), room = plane_new(scratch, longer, 3);
    float *values = NEW(scratch, float, field.width *field.height);
    LightModel model = {.ratios = ratios,
                        .offsets = plane_new(scratch, NODES, NODES),
                        .strengths = plane_new(scratch, NODES, NODES),
                        .nodes_per_sample = (NODES - 1) / (float)longer};
    if (scratch->failed)
        return FAILED;
    const float by_rows = find_band(plane_row(bands, 0), ratios, false, room),
                by_columns = find_band(plane_row(bands, 1), ratios, true, room);
    const bool banded = by_rows > 0 || by_columns > 0;
    model.along_columns = by_columns > by_rows;
    model.band = plane_row(bands, banded ? model.along_columns : 2);
    plane_fill(model.strengths, 1);
    plane_fill(model.offsets, typical_offset(&model, values));
    for (int round = 0; round < ROUNDS; round++) {
        improve(&model);
        if (banded && round % 2)
            improve_band(&model);
    }
    for (int y = 0; y < field.height; y++)
        for (int x = 0; x < field.width; x++)
            *plane_at(field, x, y) = value_at(&model, x, y);
    if (explained_share(field, ratios) < LEAST_EXPLAINED)
        plane_fill(field, 0);
    return OK;
}
