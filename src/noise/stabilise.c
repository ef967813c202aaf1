#include "burstdn/noise/stabilise.h"

#include "burstdn/base/numeric.h"

float mapping_at(const Mapping *mapping, float value) {
    const float position = (value - mapping->start) * mapping->steps_per_unit;
    const int index = (int)clamp_float(position, 0, MAPPING_STEPS - 1);
    return mapping->values[index] +
           (position - (float)index) * (mapping->values[index + 1] - mapping->values[index]);
}

void mapping_apply(const Mapping *mapping, Plane plane) {
    for (int y = 0; y < plane.height; y++) {
        float *row = plane_row(plane, y);
        for (int x = 0; x < plane.width; x++)
            row[x] = mapping_at(mapping, row[x]);
    }
}

static void span(Mapping *mapping, float start, float end) {
    mapping->start = start;
    mapping->steps_per_unit = MAPPING_STEPS / (end - start);
}

static float step_position(const Mapping *mapping, int step) {
    return mapping->start + (float)step / mapping->steps_per_unit;
}

/* The deviation of the first plane at a neutral colour. */
static float grey_deviation(const NoiseModel *model, const Format *format, float level) {
    float levels[MOST_PLANES] = {level}, variances[MOST_PLANES] = {0};
    Planes in = {.count = model->channels}, out = in;
    for (int p = 0; p < model->channels; p++) {
        in.at[p] = (Plane){&levels[p], 1, 1, 1};
        out.at[p] = (Plane){&variances[p], 1, 1, 1};
    }
    noise_predict(&out, &in, model, format);
    return sqrtf(variances[0]);
}

/* The mean that the forward map gives noisy observations of `level`: h(f(level)) of equation 6. */
static float stabilised_mean(const Mapping *forward, float level, float deviation) {
    enum { REACH = 12 }; /* in quarters of a deviation */
    float sum = 0, total = 0;
    for (int k = -REACH; k <= REACH; k++) {
        const float z = (float)k / 4, weight = expf(-z * z / 2);
        sum += weight * mapping_at(forward, level + z * deviation);
        total += weight;
    }
    return sum / total;
}

/* The table's span, about the curve's brightest level: noise and highlights pass it, and noise dips below
 * black. */
static const float HEADROOM = 4, LEAST_TOP = 1e-3F, MOST_TOP = 2, FOOTROOM = 0.05F;
static const float LEAST_SLOPE = 0.01F; /* of the means against the forward map: keeps them invertible */

void stabiliser_make(Stabiliser *stabiliser, const NoiseModel *model, const Format *format) {
    float top = LEAST_TOP, deviations[MAPPING_STEPS + 1], means[MAPPING_STEPS + 1];
    for (int c = 0; c < model->channels; c++)
        if (model->curves[c].count)
            top = max_float(top, HEADROOM * model->curves[c].level[model->curves[c].count - 1]);
    top = min_float(top, MOST_TOP);
    Mapping *forward = &stabiliser->forward;
    span(forward, -FOOTROOM * top, top);
    float typical = 0;
    for (int i = 0; i <= MAPPING_STEPS; i++)
        typical += (deviations[i] = grey_deviation(model, format, step_position(forward, i))) / MAPPING_STEPS;
    /* Where clipping takes the noise to nothing, the integral of equation 8 would have a cliff. */
    const float least = min_float(typical, grey_deviation(model, format, top / 16)) / 4;
    for (int i = 0; i <= MAPPING_STEPS; i++)
        forward->values[i] =
            i ? forward->values[i - 1] + 1 / (forward->steps_per_unit * max_float(deviations[i], least)) : 0;
    for (int i = 0; i <= MAPPING_STEPS; i++) {
        means[i] = stabilised_mean(forward, step_position(forward, i), deviations[i]);
        means[i] = i ? max_float(means[i],
                                 means[i - 1] + LEAST_SLOPE * (forward->values[i] - forward->values[i - 1]))
                     : means[i];
    }
    Mapping *inverse = &stabiliser->inverse;
    span(inverse, means[0], means[MAPPING_STEPS]);
    for (int i = 0, below = 0; i <= MAPPING_STEPS; i++) {
        const float mean = step_position(inverse, i);
        while (below < MAPPING_STEPS - 1 && means[below + 1] < mean)
            below++;
        inverse->values[i] = step_position(forward, below) +
                             ramp(mean, means[below], means[below + 1]) / forward->steps_per_unit;
    }
}
