#include "burstdn/noise/noise.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

const char *estimator_name(Estimator estimator) {
    static const char *const NAMES[] = {"auto", "temporal", "percentile", "pca", "fit", "given"};
    return NAMES[estimator];
}

const char *channel_name(const Format *format, int channel) {
    static const char *const NAMES[] = {"R", "G", "B"};
    return format->layout == LAYOUT_GREY ? "Y" : NAMES[channel];
}

void noise_tabulate(NoiseModel *model, const Format *format) {
    model->channels = format_channels(format);
    const float rounding = 1 / (12 * square(format->white - format->black));
    for (int c = 0; c < model->channels; c++)
        for (int i = 0; i < VARIANCE_STEPS; i++)
            model->variances[c][i] =
                max_float(curve_at(&model->curves[c], square(((float)i + 0.5F) / VARIANCE_STEPS)), rounding);
}

void noise_complete(NoiseModel *model, const Format *format) {
    model->channels = format_channels(format);
    for (int c = 0; c < model->channels; c++)
        model->fits[c] = clipped_fit(&model->curves[c], clipping_floor(format), false);
    noise_tabulate(model, format);
}

void noise_impose(NoiseModel *model, const Format *format, float a, float b) {
    model->estimator = ESTIMATOR_GIVEN;
    model->channels = format_channels(format);
    for (int c = 0; c < model->channels; c++) {
        model->fits[c] = (ClippedModel){a, b, clipping_floor(format), false, 0};
        clipped_curve(&model->curves[c], &model->fits[c]);
    }
    noise_tabulate(model, format);
}

void noise_predict(const Planes *variances, const Planes *levels, const NoiseModel *model,
                   const Format *format) {
    enum { RUN = 64 };
    const ColourBasis basis = colour_basis(format);
    const int count = levels->count, width = levels->at[0].width;
    for (int y = 0; y < levels->at[0].height; y++) {
        for (int x = 0; x < width; x += RUN) {
            const int run = min_int(RUN, width - x);
            float channels[MOST_PLANES][RUN];
            const float *rows[MOST_PLANES];
            Taps taps = {.count = count};
            for (int c = 0; c < count; c++) {
                for (int p = 0; p < count; p++) {
                    rows[p] = plane_at(levels->at[p], x, y);
                    taps.weights[p] = basis.to_channels[c * 3 + p];
                }
                kernels.mix_rows(channels[c], rows, &taps, run);
                kernels.look_up_roots(channels[c], model->variances[c], VARIANCE_STEPS, run);
            }
            for (int p = 0; p < count; p++) {
                for (int c = 0; c < count; c++) {
                    rows[c] = channels[c];
                    taps.weights[c] = square(basis.to_planes[p * 3 + c]) / basis.share[c];
                }
                kernels.mix_rows(plane_at(variances->at[p], x, y), rows, &taps, run);
            }
        }
    }
}

Status noise_map_cells(CellMaps *maps, const Planes *planes, const NoiseModel *model, const Format *format,
                       Arena *arena) {
    assert(planes->at[0].width % CELL == 0 && planes->at[0].height % CELL == 0);
    const int columns = planes->at[0].width / CELL, rows = planes->at[0].height / CELL;
    Planes *const all[] = {&maps->means, &maps->variances, &maps->textures};
    for (int i = 0; i < COUNT_OF(all); i++) {
        all[i]->count = planes->count;
        for (int p = 0; p < planes->count; p++)
            all[i]->at[p] = plane_padded(arena, columns, rows, FILTER_MARGIN);
    }
    const Plane zero = plane_constant(arena, planes->at[0].width, 0);
    if (arena->failed)
        return FAILED;
    for (int p = 0; p < planes->count; p++) {
        kernels.cell_differences(maps->means.at[p], maps->textures.at[p], planes->at[p], zero);
        for (int y = 0; y < rows; y++) {
            float *texture = plane_row(maps->textures.at[p], y);
            const float *mean = plane_row(maps->means.at[p], y);
            for (int x = 0; x < columns; x++)
                texture[x] = max_float(texture[x] - square(mean[x]), 0);
        }
    }
    noise_predict(&maps->variances, &maps->means, model, format);
    for (int p = 0; p < planes->count; p++) {
        plane_mirror_margin(maps->variances.at[p], FILTER_MARGIN);
        plane_mirror_margin(maps->textures.at[p], FILTER_MARGIN);
    }
    return OK;
}

float noise_box_factor(const NoiseModel *model, int plane, NoiseKind kind, int width, int height) {
    assert(width <= DCT_SIZE && height <= DCT_SIZE);
    float box[DCT_AREA] = {0}, spectrum[DCT_AREA], sum = 0;
    const float *variances = model->spectra[plane][0][kind];
    if (width * height == 1) {
        for (int k = 0; k < DCT_AREA; k++)
            sum += variances[k] / DCT_AREA;
        return sum;
    }
    for (int i = 0; i < width * height; i++)
        box[i / width * DCT_SIZE + i % width] = 1 / (float)(width * height);
    kernels.dct_block(spectrum, box, DCT_SIZE);
    for (int k = 0; k < DCT_AREA; k++)
        sum += square(spectrum[k]) * variances[k];
    return sum;
}

bool noise_of_frame(Plane ratios, const CellMaps *cells, const FrameModel *frame, float top) {
    if (!frame->variances)
        return false;
    plane_copy(ratios, cells->means.at[0]);
    plane_scale(ratios, 1 / top);
    for (int y = 0; y < ratios.height; y++)
        kernels.look_up_roots(plane_row(ratios, y), frame->variances, VARIANCE_STEPS, ratios.width);
    return true;
}
