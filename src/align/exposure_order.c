#include "burstdn/align/exposure_order.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

enum { TONE_SAMPLES = 30000, HIGHLIGHT_TONES = 3 };

/* The quantiles in a Look. They crowd at the top, where a bracket's darkest frames have all that they show.
 */
static const float SHARES[LOOK_TONES] = {0.002F, 0.02F,  0.06F,  0.12F,  0.2F,   0.3F,   0.4F,
                                         0.5F,   0.6F,   0.7F,   0.78F,  0.85F,  0.9F,   0.94F,
                                         0.97F,  0.985F, 0.993F, 0.997F, 0.999F, 0.9997F};

static const float ALIKE_STOPS = 0.75F; /* more than flicker, and less than a bracket's usual step */

/* Above these, one colour or another is clipped. Raw green gets about twice the light of the others. */
static const float BLOWN_RAW = 0.4F, BLOWN_DEVELOPED = 0.9F;

/* Added to both sides of a ratio of light: about the noise of black, and one step of 8 bits. */
static const float FLARE_RAW = 1e-4F, FLARE_DEVELOPED = 5e-4F;

static const float MIDDLE_TONE = 0.45F; /* grey of 18 % as displayed */

static float root_to_value(float place) {
    return square(place / TONE_TABLE_SIZE);
}

void exposure_measure_tones(Look *look, const Pyramid *pyramid) {
    const Plane whole = pyramid->levels[0];
    const int border = (int)(EXPOSURE_BORDER * (float)max_int(whole.width, whole.height));
    const Plane base = plane_inset(whole, min_int(border, min_int(whole.width, whole.height) / 4));
    const int step = max_int((int)sqrt((double)base.width * base.height / TONE_SAMPLES), 1);
    int counts[TONE_TABLE_SIZE] = {0}, total = 0;
    for (int y = 0; y < base.height; y += step) {
        for (int x = y / step % step; x < base.width; x += step, total++) {
            const float root = sqrtf(clamp_float(*plane_at(base, x, y), 0, 1));
            counts[min_int((int)(root * TONE_TABLE_SIZE), TONE_TABLE_SIZE - 1)]++;
        }
    }
    for (int k = 0, bin = 0, below = 0; k < LOOK_TONES; k++) {
        const float wanted = SHARES[k] * (float)total;
        while ((float)(below + counts[bin]) < wanted)
            below += counts[bin++];
        look->tones[k] = root_to_value((float)bin + (wanted - (float)below) / (float)counts[bin]);
    }
}

static float light_at(const Frame *frame, int k) {
    const float value = frame->look.tones[k];
    return frame->format.raw ? value + FLARE_RAW : srgb_decode(value) + FLARE_DEVELOPED;
}

/* Compares the upper half of the tones that are not blown, since the lower is the noisier. */
static float stops_between(const Frame *darker, const Frame *brighter) {
    const bool raw = darker->format.raw;
    int count = 1;
    while (count < LOOK_TONES && brighter->look.tones[count] < (raw ? BLOWN_RAW : BLOWN_DEVELOPED))
        count++;
    float stops[LOOK_TONES], highlights = INFINITY;
    for (int k = 0; k < count; k++)
        stops[k] = log2f(light_at(brighter, k) / light_at(darker, k));
    for (int k = max_int(count - HIGHLIGHT_TONES, 0); k < count; k++)
        highlights = min_float(highlights, stops[k]);
    const float usual = median(stops + count / 2, count - count / 2);
    /* Where a developed picture's black is lifted, only its highlights still follow the exposure. */
    return raw ? usual : max_float(usual, highlights);
}

typedef struct {
    float mean_tone;
    int frame;
} Ranked;

Status exposure_order_frames(Burst *burst, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Ranked *order = NEW(scratch, Ranked, burst->count);
    if (!order)
        return FAILED;
    int count = 0;
    for (int i = 0; i < burst->count; i++) {
        float sum = 0;
        for (int k = 0; k < LOOK_TONES; k++)
            sum += sqrtf(burst->frames[i].look.tones[k]);
        if (burst->frames[i].used)
            order[count++] = (Ranked){sum / LOOK_TONES, i};
    }
    sort_by_leading_float(order, count, sizeof *order);
    /* Frames of one exposure are all measured against the first of them, so that errors do not add up. */
    const Frame *first_alike = &burst->frames[order[0].frame];
    for (int i = 1; i < count; i++) {
        Frame *frame = &burst->frames[order[i].frame];
        frame->brightness = first_alike->brightness + stops_between(first_alike, frame);
        if (!exposures_alike(frame->brightness, first_alike->brightness))
            first_alike = frame;
    }
    return OK;
}

bool exposures_alike(float a, float b) {
    return fabsf(a - b) < ALIKE_STOPS;
}

float exposure_quality(const Frame *frame) {
    float quality = 0;
    for (int k = 1; k < LOOK_TONES; k++) {
        const float value = (frame->look.tones[k - 1] + frame->look.tones[k]) / 2;
        const float shown = frame->format.raw ? srgb_encode(min_float(value / BLOWN_RAW, 1)) : value;
        quality +=
            (SHARES[k] - SHARES[k - 1]) * min_float(ramp(shown, 0, MIDDLE_TONE), ramp(shown, 1, MIDDLE_TONE));
    }
    return quality;
}

/* The broken line through the points (from, to), level beyond its ends. */
static void fill_table(ToneTable *table, const float *from, const float *to) {
    for (int i = 0, k = 1; i < TONE_TABLE_SIZE; i++) {
        const float value = root_to_value((float)i + 0.5F);
        while (k < LOOK_TONES - 1 && from[k] < value)
            k++;
        table->by_root[i] = to[k - 1] + (to[k] - to[k - 1]) * ramp(value, from[k - 1], from[k]);
    }
}

/* Equal quantiles show the same light. Between two of them, the common tones rise only as much as in the
 * frame that has less contrast there: not at all where one is blown or black, and no noise is amplified. */
void exposure_common_tones(ToneTable *for_darker, ToneTable *for_brighter, const Frame *darker,
                           const Frame *brighter) {
    const float *dark = darker->look.tones, *bright = brighter->look.tones;
    float common[LOOK_TONES] = {dark[0]};
    for (int k = 1; k < LOOK_TONES; k++) {
        const float rise = min_float(dark[k] - dark[k - 1], bright[k] - bright[k - 1]);
        /* Where between two quantiles the brighter frame is blown is not known, and a guess would move edges.
         */
        common[k] = common[k - 1] + (bright[k] < BLOWN_DEVELOPED || k == 1 ? rise : 0);
    }
    fill_table(for_darker, dark, common);
    fill_table(for_brighter, bright, common);
    for_darker->gain = exp2f(stops_between(darker, brighter));
    for_brighter->gain = 1;
    for_darker->ceiling = for_brighter->ceiling = 1;
}
