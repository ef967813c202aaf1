#include "star_field.h"

static const Colour NIGHT_SKY = {0.010F, 0.011F, 0.015F, 0}; /* linear light */
static const float STAR_SIGMA = 1.1F;                        /* scene pixels: a well focused lens */
static const float FAINTEST_PEAK = 0.02F, BRIGHTEST_PEAK = 0.9F;
static const float MOST_WARMTH = 0.2F; /* share by which red and blue differ from green */
enum { STAR_REACH = 5 };               /* pixels, beyond which a star adds nothing visible */

static void add_star(const CleanScene *sky, Random *random) {
    const float centre_x = draw_between(random, 0, (float)sky->width);
    const float centre_y = draw_between(random, 0, (float)sky->height);
    /* As in the sky, the number of stars above a brightness is inversely proportional to it. */
    const float peak = FAINTEST_PEAK / draw_between(random, FAINTEST_PEAK / BRIGHTEST_PEAK, 1);
    const float warmth = draw_between(random, -MOST_WARMTH, MOST_WARMTH);
    const Colour colour = peak / (1 + fabsf(warmth)) * (Colour){1 + warmth, 1, 1 - warmth, 0};
    const int column = (int)centre_x, row = (int)centre_y;
    for (int y = max_int(row - STAR_REACH, 0); y < min_int(row + STAR_REACH + 1, sky->height); y++)
        for (int x = max_int(column - STAR_REACH, 0); x < min_int(column + STAR_REACH + 1, sky->width); x++) {
            const float distance_squared = square((float)x - centre_x) + square((float)y - centre_y);
            sky->pixels[(ptrdiff_t)y * sky->width + x] +=
                colour * expf(-distance_squared / (2 * square(STAR_SIGMA)));
        }
}

Status star_field_invent(Studio *studio, Arena *arena, Error *error) {
    CleanScene *sky = &studio->star_field;
    *sky = studio->scene;
    const size_t pixels = (size_t)sky->width * (size_t)sky->height;
    sky->pixels = NEW_ZEROED(arena, Colour, pixels);
    if (!sky->pixels)
        return FAIL_MEMORY(error);
    const double fineness = studio->synthesis->sharp_lens;
    const double in_view = fineness * fineness * studio->format.width * studio->format.height;
    const double density = fmin(studio->synthesis->stars / in_view, 1);
    Random random = studio_random(studio, DRAW_STARS, 0, 0);
    for (long left = lround(density * (double)pixels); left > 0; left--)
        add_star(sky, &random);
    for (size_t i = 0; i < pixels; i++)
        sky->pixels[i] = colour_encoded(NIGHT_SKY + sky->pixels[i]);
    return OK;
}
