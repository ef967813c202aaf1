/* All frames come from one sensor, so before they are equalised they have one noise curve, but for a factor
 * if their ISO differs. A tone T turns a variance v at value x into T'(x)^2 v at T(x). The model's curve is
 * the reference's, after its own tone, and that gives v. */
#include "frame_noise.h"

#include "burstdn/base/numeric.h"

enum { SLOPE_STEPS = 256 };

/* Variances within this factor count as equal: weighing them would gain under 0.05 dB. */
static const float NEGLIGIBLE_FACTOR = 1.3F;

/* Between frames of unlike exposure the measurement is rough, and within this factor the formula is believed.
 */
static const float ROUGH_FACTOR = 3, UNLIKE_EXPOSURE = 1.5F;

static const float LEAST_SLOPE = 1e-3F; /* of a tone, where it has flattened out */
static const float LEAST_VARIANCE = 1e-14F;

static float tone_slope(const Tone *tone, float value) {
    const float step = 1.0F / SLOPE_STEPS, from = clamp_float(value - step / 2, 0, 1 - step);
    return max_float((tone_of_grey(tone, from + step) - tone_of_grey(tone, from)) / step, LEAST_SLOPE);
}

/* The value that the tone takes to `level`, or 1 if none does. */
static float tone_inverse(const Tone *tone, float level) {
    enum { HALVINGS = 20 };
    float low = 0, high = 1;
    for (int i = 0; i < HALVINGS; i++) {
        const float middle = (low + high) / 2;
        if (tone_of_grey(tone, middle) < level)
            low = middle;
        else
            high = middle;
    }
    return high;
}

/* What the frame's exposure alone makes of its variance, over what noise_predict gives at that level. */
static float variance_by_exposure(const NoiseModel *model, const Burst *burst, int frame, float level) {
    const NoiseCurve *curve = &model->curves[model->channels / 2];
    const Tone *own = &burst->frames[frame].tone, *reference = &burst->frames[burst->reference].tone;
    const float value = tone_inverse(own, level);
    const float stored =
        curve_at(curve, tone_of_grey(reference, value)) / square(tone_slope(reference, value));
    const float ratio = (square(tone_slope(own, value)) * stored + LEAST_VARIANCE) /
                        (curve_at(curve, min_float(level, 1)) + LEAST_VARIANCE);
    /* Less light never has less noise, though clipping at black or a tone curve's toe makes it look so. */
    const float exposure = burst->frames[frame].exposure;
    return exposure < 1 && level < reference->ceiling ? max_float(ratio, 1 / exposure) : ratio;
}

static float measured_factor(const NoiseModel *model, const Burst *burst, int frame, const Traits *traits) {
    if (traits->level < 0 || frame == burst->reference)
        return 1;
    const float factor = traits->variance / variance_by_exposure(model, burst, frame, traits->level);
    const bool rough = factor_from_one(burst->frames[frame].exposure) > UNLIKE_EXPOSURE;
    return rough && factor_from_one(factor) < ROUGH_FACTOR ? 1 : factor;
}

static Status tabulate_frame(NoiseModel *model, const Burst *burst, int frame, const Traits *traits) {
    FrameModel *own = &model->frames[frame];
    const bool alike = factor_from_one(traits->variance) < NEGLIGIBLE_FACTOR &&
                       factor_from_one(burst->frames[frame].exposure) < NEGLIGIBLE_FACTOR;
    if (alike && (burst->top == 1 || frame == burst->reference))
        return OK;
    float *variances = NEW(&model->memory, float, VARIANCE_STEPS);
    if (!variances)
        return FAILED;
    const float factor = measured_factor(model, burst, frame, traits);
    for (int i = 0; i < VARIANCE_STEPS; i++)
        variances[i] = factor * variance_by_exposure(model, burst, frame,
                                                     burst->top * square(((float)i + 0.5F) / VARIANCE_STEPS));
    own->variances = variances;
    return OK;
}

Status frame_noise_tabulate(NoiseModel *model, const Burst *burst, const Traits *traits) {
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used)
            TRY(tabulate_frame(model, burst, i, &traits[i]));
    return OK;
}
