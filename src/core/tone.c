#include "burstdn/core/tone.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/kernels.h"

#include <float.h>

static float curve_value(const float *curve, float value) {
    const float position = min_float(value, 1) * TONE_STEPS;
    const int step = (int)clamp_float(position, 0, TONE_STEPS - 1);
    return curve[step] + (position - (float)step) * (curve[step + 1] - curve[step]);
}

float tone_of_grey(const Tone *tone, float value) {
    if (tone->curves[0])
        return curve_value(tone->curves[tone->curves[1] ? 1 : 0], value);
    const float *c = tone->coefficients[0];
    return tone->changes[0] ? c[0] + value * (c[1] + value * (c[2] + value * c[3])) : value;
}

void tone_apply(const Tone *tone, int index, Plane plane) {
    for (int y = 0; tone->changes[index] && y < plane.height; y++)
        kernels.tone(plane_row(plane, y), plane.width, tone->coefficients[index],
                     index ? FLT_MAX : tone->blown, index || isinf(tone->blown) ? FLT_MAX : tone->ceiling);
}

void tone_apply_curve(const Tone *tone, int channel, Plane plane) {
    for (int y = 0; y < plane.height; y++) {
        float *row = plane_row(plane, y);
        for (int x = 0; x < plane.width; x++)
            row[x] = min_float(curve_value(tone->curves[channel], row[x]), tone->ceiling);
    }
}

/* Where sample `index` of a plane lies among the gains, if the plane starts at pixel `start` and has `pixels`
 * to a sample. */
static float gain_position(const Light *light, int start, int index, float pixels) {
    return ((float)start + ((float)index + 0.5F) * pixels) / (float)light->spacing - 0.5F;
}

static void widen_gains(float *out, const Light *light, int row, Rect rect, int width) {
    const float *gains = plane_row(light->gains, min_int(row, light->gains.height - 1));
    const int last = light->gains.width - 1;
    for (int x = 0; x < width; x++) {
        const float position =
            clamp_float(gain_position(light, rect.x, x, (float)rect.width / (float)width), 0, (float)last);
        const int left = (int)position;
        out[x] = gains[left] + (position - (float)left) * (gains[min_int(left + 1, last)] - gains[left]);
    }
}

Status light_apply(const Light *light, Plane plane, float blown, Rect rect, Arena *scratch) {
    if (!light->gains.data)
        return OK;
    REWIND_AT_EXIT(scratch);
    const Plane rows = plane_new(scratch, plane.width, 2);
    if (!rows.data)
        return FAILED;
    for (int y = 0, widened = -1; y < plane.height; y++) {
        const float position =
            clamp_float(gain_position(light, rect.y, y, (float)rect.height / (float)plane.height), 0,
                        (float)(light->gains.height - 1));
        const int above = (int)position;
        for (int row = max_int(widened + 1, above); row <= above + 1; widened = row++)
            widen_gains(plane_row(rows, row % 2), light, row, rect, plane.width);
        kernels.relight(plane_row(plane, y), plane_row(rows, above % 2), plane_row(rows, (above + 1) % 2),
                        position - (float)above, blown, plane.width);
    }
    return OK;
}

int light_spacing(const Format *format) {
    enum { MOST_GAINS = 40000 }; /* enough for forty bands */
    const double side = sqrt((double)format->width * format->height / MOST_GAINS);
    return round_up((int)ceil(side), MOSAIC_SIZE); /* so that each square holds a mosaic's colours alike */
}

size_t light_bytes(const Format *format) {
    const int spacing = light_spacing(format);
    return sizeof(float) * (size_t)(divide_up(format->width, spacing) * divide_up(format->height, spacing));
}
