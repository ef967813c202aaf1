#include "readout.h"

#include "flaws.h"
#include "lighting.h"
#include "scenery.h"

#include "burstdn/core/srgb.h"

static const float FLAT_GREY = 0.7F; /* on sRGB's curve: a little under half of the sensor's range */
static const float HOT_EXCESS = 0.5F;

/* A pixel gathers the scene's colour times `share`, plus `glow`, in linear light. */
typedef struct {
    Colour colour;
    float share, glow;
} Irradiance;

static Irradiance irradiance_at(const TestShot *take, int x, int y) {
    Irradiance light = {.share = 1};
    if (take->kind == SHOT_FLAT)
        light.colour += FLAT_GREY;
    else if (take->kind != SHOT_DARK)
        light = (Irradiance){scenery_at_pixel(take, x, y), lighting_at(take, x, y), 0};
    if (take->kind != SHOT_ANSWER) {
        light.share *= flaws_transmission(take->studio, x, y);
        light.glow = exp2f(take->stops) * flaws_glow(take->studio, x, y);
    }
    return light;
}

static float signal_of(const TestShot *take, const Irradiance *light, int channel) {
    const float value = light->colour[channel];
    if (take->sensor.raw)
        return take->gain * (light->share * srgb_decode(value) / take->sensor.balance[channel]) + light->glow;
    if (light->share == 1 && light->glow == 0)
        return take->gain * value;
    return take->gain * srgb_encode(light->share * srgb_decode(value) + light->glow);
}

/* At k times the ISO, 1/k of the photons is amplified k times: their variance grows by k, the reading's by
 * k squared. */
static float noise_deviation(const TestShot *take, float signal) {
    const Synthesis *synthesis = take->studio->synthesis;
    return sqrtf(take->iso * synthesis->noise_a * max_float(signal, 0) +
                 square(take->iso) * synthesis->noise_b);
}

void readout_row(float *const rows[MOST_PLANES], const TestShot *take, int y) {
    const Studio *studio = take->studio;
    const Format *sensor = &take->sensor;
    const int samples = sensor->layout == LAYOUT_RGB ? 3 : 1;
    const uint64_t seed = (uint64_t)studio->synthesis->seed, seed_of_kind = seed | (uint64_t)take->kind << 32;
    Random noise = {hash_bytes((int[]){take->index, y}, 2 * sizeof(int), seed_of_kind)},
           defects = {hash_bytes(&y, sizeof y, ~seed)};
    for (int x = 0; x < sensor->width; x++) {
        const Irradiance light = irradiance_at(take, x, y);
        for (int s = 0; s < samples; s++) {
            float value =
                signal_of(take, &light, sensor->layout == LAYOUT_MOSAIC ? format_colour_at(sensor, x, y) : s);
            if (take->kind != SHOT_ANSWER) {
                value += noise_deviation(take, value) * random_normal(&noise) + flaws_offset(studio, x, y);
                if (random_uniform(&defects) < studio->synthesis->hot_pixels)
                    value += HOT_EXCESS;
                if (flaws_is_dead(studio, x, y))
                    value = 0;
            }
            rows[s][x] = sensor->raw ? min_float(value, 1) : value;
        }
    }
}
