#include "lighting.h"

enum { CLOUD_WAVES = 3 };

/* In longer sides of the picture: the shortest and longest wave, and the wind's step from frame to frame. */
static const float SHORTEST_WAVE = 0.6F, LONGEST_WAVE = 1.5F, WIND = 0.15F;

/* From 0 to 1: a few long waves that run in different directions. */
static float cloud_thickness(const TestShot *take, int x, int y) {
    const float side = (float)max_int(take->sensor.width, take->sensor.height), turn = 2 * (float)M_PI;
    Random random = studio_random(take->studio, DRAW_CLOUD, 0, 0);
    float sum = 0;
    for (int wave = 0; wave < CLOUD_WAVES; wave++) {
        const float direction = draw_between(&random, 0, turn);
        const float length = draw_between(&random, SHORTEST_WAVE, LONGEST_WAVE);
        const float along = ((float)x * cosf(direction) + (float)y * sinf(direction)) / side;
        sum += sinf(turn * ((along - WIND * (float)take->index) / length + random_uniform(&random)));
    }
    return (1 + sum / CLOUD_WAVES) / 2;
}

float lighting_at(const TestShot *take, int x, int y) {
    const Synthesis *synthesis = take->studio->synthesis;
    float light = exp2f(synthesis->brightness + take->stops);
    if (take->kind == SHOT_ANSWER)
        return light;
    if (synthesis->bands > 0) {
        const int line = synthesis->band_direction == BANDS_ALONG_ROWS ? y : x;
        light *= 1 + synthesis->bands *
                         sinf(2 * (float)M_PI * (float)line / synthesis->band_period + take->band_phase);
    }
    if (synthesis->cloud > 0)
        light *= 1 - synthesis->cloud * cloud_thickness(take, x, y);
    return light;
}
