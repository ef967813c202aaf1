/* In longer sides of the picture. */
#include "flaws.h"

static const float SMALLEST_DUST = 0.015F, LARGEST_DUST = 0.04F, GLOW_REACH = 0.2F;

static const float FAINTEST_DUST = 0.15F, DARKEST_DUST = 0.4F; /* shares of the light */
static const float DUST_CORE = 0.5F;                           /* of the radius, the part in full shadow */

static float longer_side(const Studio *studio) {
    return (float)max_int(studio->sensor.width, studio->sensor.height);
}

/* One line in each of `count` equal strips, so that none falls on another. */
static void choose_lines(int *lines, int count, int size, Random random) {
    for (int i = 0; i < count; i++)
        lines[i] = i * size / count + random_below(&random, max_int(size / count, 1));
}

void flaws_prepare(Studio *studio) {
    const Synthesis *synthesis = studio->synthesis;
    const int width = studio->sensor.width, height = studio->sensor.height;
    choose_lines(studio->flaws.dead_rows, synthesis->dead_rows, height,
                 studio_random(studio, DRAW_FLAWS, 0, 0));
    choose_lines(studio->flaws.dead_columns, synthesis->dead_columns, width,
                 studio_random(studio, DRAW_FLAWS, 1, 0));
    Random random = studio_random(studio, DRAW_FLAWS, 2, 0);
    for (int i = 0; i < synthesis->dust; i++) {
        DustShadow *dust = &studio->flaws.dust[i];
        dust->centre.x = random_below(&random, width);
        dust->centre.y = random_below(&random, height);
        dust->radius = longer_side(studio) * draw_between(&random, SMALLEST_DUST, LARGEST_DUST);
        dust->depth = draw_between(&random, FAINTEST_DUST, DARKEST_DUST);
    }
}

float flaws_transmission(const Studio *studio, int x, int y) {
    const float half_width = (float)studio->sensor.width / 2, half_height = (float)studio->sensor.height / 2;
    const float from_centre = square((float)x + 0.5F - half_width) + square((float)y + 0.5F - half_height);
    float share =
        1 - studio->synthesis->vignetting * from_centre / (square(half_width) + square(half_height));
    for (int i = 0; i < studio->synthesis->dust; i++) {
        const DustShadow *dust = &studio->flaws.dust[i];
        const float distance =
            sqrtf(square((float)(x - dust->centre.x)) + square((float)(y - dust->centre.y)));
        share *= 1 - dust->depth * ramp(distance / dust->radius, 1, DUST_CORE);
    }
    return share;
}

float flaws_glow(const Studio *studio, int x, int y) {
    if (studio->synthesis->amp_glow == 0)
        return 0;
    const float distance = hypotf((float)(studio->sensor.width - 1 - x), (float)y);
    return studio->synthesis->amp_glow * expf(-distance / (GLOW_REACH * longer_side(studio)));
}

static float fixed_offset(const Studio *studio, float deviation, DrawPurpose pattern, int x, int y) {
    if (deviation == 0)
        return 0;
    Random random = studio_random(studio, pattern, x, y);
    return deviation * random_normal(&random);
}

float flaws_offset(const Studio *studio, int x, int y) {
    const Synthesis *synthesis = studio->synthesis;
    return fixed_offset(studio, synthesis->row_pattern, DRAW_ROW_PATTERN, 0, y) +
           fixed_offset(studio, synthesis->column_pattern, DRAW_COLUMN_PATTERN, x, 0) +
           fixed_offset(studio, synthesis->pixel_pattern, DRAW_PIXEL_PATTERN, x, y);
}

static bool is_among(int line, const int *lines, int count) {
    for (int i = 0; i < count; i++)
        if (lines[i] == line)
            return true;
    return false;
}

bool flaws_is_dead(const Studio *studio, int x, int y) {
    return is_among(y, studio->flaws.dead_rows, studio->synthesis->dead_rows) ||
           is_among(x, studio->flaws.dead_columns, studio->synthesis->dead_columns);
}
