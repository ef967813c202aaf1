#include "burstdn/noise/declip.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

#include <float.h>
#include <string.h>

enum { SIGNALS = 512, LEAST_POINTS = 4 };

/* Misfits of variance beyond which a model is not the picture's. A camera's tone curve and its own noise
 * reduction are only roughly known, so more is allowed there. */
static const float MOST_MISFIT = 0.12F, MOST_ENCODED_MISFIT = 0.3F;
static const float NEGLIGIBLE = 2e-6F; /* an eighth of a step of 16 bits */

typedef struct {
    const NoiseModel *model;
    ClippedModel *fits;
} Fitting;

static const float LEAST_RISE = 1e-7F;    /* keeps the table of means invertible */
static const float BELOW_WHITE = 0.9999F; /* keeps an index within the table */

static Status fit_encoded(const void *context, int channel, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const Fitting *fitting = context;
    fitting->fits[channel] = clipped_fit(&fitting->model->curves[channel], 0, true);
    return OK;
}

static float mean_misfit(const ClippedModel *fits, const NoiseModel *model) {
    float sum = 0;
    for (int c = 0; c < model->channels; c++)
        sum += model->curves[c].count < LEAST_POINTS ? INFINITY : fits[c].misfit;
    return sum / (float)model->channels;
}

static float level_of_step(int step) {
    return square(((float)step + 0.5F) / DECLIP_STEPS);
}

static void make_channel(Declipper *declipper, int channel, const ClippedModel *model) {
    float *corrections = declipper->channels[channel].corrections, truths[SIGNALS + 1], means[SIGNALS + 1];
    for (int i = 0; i <= SIGNALS; i++) {
        double mean, variance;
        truths[i] = square((float)i / SIGNALS);
        clipped_moments(model, model->encoded ? srgb_decode(truths[i]) : truths[i], &mean, &variance);
        means[i] = max_float((float)mean, i ? means[i - 1] + LEAST_RISE : 0);
    }
    for (int step = 0, below = 0; step < DECLIP_STEPS; step++) {
        const float mean = level_of_step(step);
        while (below < SIGNALS - 1 && means[below + 1] < mean)
            below++;
        corrections[step] = truths[below] +
                            ramp(mean, means[below], means[below + 1]) * (truths[below + 1] - truths[below]) -
                            mean;
    }
    int dark = DECLIP_STEPS / 2, bright = dark;
    while (dark >= 0 && fabsf(corrections[dark]) < NEGLIGIBLE)
        dark--;
    while (bright < DECLIP_STEPS && fabsf(corrections[bright]) < NEGLIGIBLE)
        bright++;
    declipper->channels[channel].dark_end = dark < 0 ? -FLT_MAX : level_of_step(dark + 1);
    declipper->channels[channel].bright_start = bright == DECLIP_STEPS ? FLT_MAX : level_of_step(bright);
}

Status declipper_make(Declipper *declipper, const NoiseModel *model, const Format *format,
                      const Workers *workers, Error *error) {
    /* One kind of model for all channels, or the shadows would take a tint. */
    const bool linear = format->raw || model->estimator == ESTIMATOR_GIVEN;
    ClippedModel encoded[MOST_PLANES] = {0};
    TRY(parallel_for(workers, linear ? 0 : model->channels, fit_encoded, &(Fitting){model, encoded}, error));
    const float plain_misfit = mean_misfit(model->fits, model), encoded_misfit = mean_misfit(encoded, model);
    const bool curved = !linear && plain_misfit > MOST_MISFIT && encoded_misfit < plain_misfit / 2;
    declipper->active =
        linear || (curved ? encoded_misfit < MOST_ENCODED_MISFIT : plain_misfit < MOST_MISFIT);
    for (int c = 0; c < model->channels && declipper->active; c++)
        make_channel(declipper, c, curved ? &encoded[c] : &model->fits[c]);
    return OK;
}

static void declip_row(float *row, int count, const float *corrections) {
    enum { RUN = 256 };
    for (int x = 0; x < count; x += RUN) {
        float changes[RUN];
        const int run = min_int(RUN, count - x);
        memcpy(changes, row + x, (size_t)run * sizeof *changes);
        kernels.look_up_roots(changes, corrections, DECLIP_STEPS, run);
        kernels.mix_rows(row + x, (const float *[]){row + x, changes}, &(Taps){2, {1, 1}}, run);
    }
}

void declip(const Planes *channels, const Declipper *declipper, const Format *format, Rect rect) {
    if (!declipper->active)
        return;
    float dark_end = -FLT_MAX, bright_start = FLT_MAX;
    for (int c = 0; c < format_channels(format); c++) {
        dark_end = max_float(dark_end, declipper->channels[c].dark_end);
        bright_start = min_float(bright_start, declipper->channels[c].bright_start);
    }
    for (int i = 0; i < channels->count * rect.height; i++) {
        const int plane = i / rect.height, y = i % rect.height;
        float *row = plane_row(channels->at[plane], y);
        int affected = 0;
        for (int x = 0; x < rect.width; x++)
            affected |= (row[x] < dark_end) | (row[x] > bright_start);
        if (affected && format->period == 1)
            declip_row(row, rect.width, declipper->channels[plane].corrections);
        for (int x = 0; affected && format->period > 1 && x < rect.width; x++)
            if (row[x] < dark_end || row[x] > bright_start)
                row[x] += declipper->channels[format_colour_at(format, rect.x + x, rect.y + y)]
                              .corrections[(int)(sqrtf(clamp_float(row[x], 0, BELOW_WHITE)) * DECLIP_STEPS)];
    }
}
