/* The moving disc, in widths of the picture: its radius, where it starts, and its step from frame to frame.
 */
#include "passing.h"

static const double MOVER_RADIUS = 0.08, MOVER_START = -0.2, MOVER_STEP = 0.025;

/* A person's half width and step in widths of the picture, and half height in heights. A step is about a
 * body's width or more, so that most frames show the scene at any one place. */
static const float FIGURE_HALF_WIDTH = 0.035F, FIGURE_HALF_HEIGHT = 0.17F, SLOWEST_STEP = 0.06F,
                   FASTEST_STEP = 0.12F;
static const float MOST_TINT = 0.2F;
static const float WEAVE_DEPTH = 0.1F, WEAVE_PERIOD = 7; /* a check in the cloth, and its size in pixels */

/* Each cell of this many pixels holds at most one streak. */
enum { RAIN_CELL_WIDTH = 12, RAIN_CELL_HEIGHT = 40 };
static const float RAIN_SLANT = 0.15F, RAIN_HALF_LENGTH = 12, RAIN_OPACITY = 0.6F, RAIN_GREY = 0.9F;

void passing_prepare(Studio *studio) {
    const double width = studio->format.width, height = studio->format.height;
    for (int i = 0; i < studio->synthesis->passers_by; i++) {
        Random random = studio_random(studio, DRAW_PASSERS_BY, i, 0);
        PasserBy *figure = &studio->passers_by[i];
        const double size = draw_between(&random, 0.7F, 1.2F);
        figure->radii = (Point){size * FIGURE_HALF_WIDTH * width, size * FIGURE_HALF_HEIGHT * height};
        figure->start.x = width * random_uniform(&random);
        figure->start.y = height * draw_between(&random, FIGURE_HALF_HEIGHT, 1 - FIGURE_HALF_HEIGHT);
        figure->step = (i % 2 ? -width : width) * draw_between(&random, SLOWEST_STEP, FASTEST_STEP);
        for (int c = 0; c < 3; c++)
            figure->tint[c] = draw_between(&random, -MOST_TINT, MOST_TINT);
    }
}

/* A negative of the scene, turned, which no part of the scene resembles. */
static Colour texture_at(const CleanScene *scene, double dx, double dy) {
    return 1 - clean_scene_sample(scene, (Point){scene->width / 2.0 + dy, scene->height / 3.0 - dx});
}

static Colour cover_with_disc(const TestShot *take, Point seen, Colour colour) {
    const Format *format = &take->studio->format;
    const double dx = seen.x - format->width * (0.5 + MOVER_START + MOVER_STEP * take->index),
                 dy = seen.y - format->height / 2.0;
    const double radius = MOVER_RADIUS * format->width;
    if (dx * dx + dy * dy >= (radius + 1) * (radius + 1))
        return colour;
    const float cover = ramp((float)(sqrt(dx * dx + dy * dy) - radius), 1, -1);
    return colour + cover * (texture_at(&take->studio->scene, dx, dy) - colour);
}

/* Who leaves at one side comes back at the other. */
static Colour cover_with_figure(const TestShot *take, const PasserBy *figure, Point seen, Colour colour) {
    const double dx = remainder(seen.x - figure->start.x - figure->step * take->index,
                                take->studio->format.width),
                 dy = seen.y - figure->start.y;
    const double outside = (hypot(dx / figure->radii.x, dy / figure->radii.y) - 1) * figure->radii.x;
    if (outside >= 1)
        return colour;
    const double frequency = 2 * M_PI / WEAVE_PERIOD;
    const float weave = WEAVE_DEPTH * (float)(sin(frequency * dx) * sin(frequency * dy));
    const Colour cloth = figure->tint + weave + texture_at(&take->studio->scene, dx + figure->start.x, dy);
    return colour + ramp((float)outside, 1, -1) * (cloth - colour);
}

static Colour cover_with_rain(const TestShot *take, Point seen, Colour colour) {
    const double across = (seen.x - RAIN_SLANT * seen.y) / RAIN_CELL_WIDTH, down = seen.y / RAIN_CELL_HEIGHT;
    const double cell[] = {floor(across), floor(down)};
    Random random = studio_random(take->studio, DRAW_RAIN, take->index, 0);
    random.state = hash_bytes(cell, sizeof cell, random.state);
    if (random_uniform(&random) >= take->studio->synthesis->rain)
        return colour;
    const float dx =
        (float)(across - cell[0]) * RAIN_CELL_WIDTH - draw_between(&random, 1, RAIN_CELL_WIDTH - 1);
    const float dy = (float)(down - cell[1]) * RAIN_CELL_HEIGHT -
                     draw_between(&random, RAIN_HALF_LENGTH, RAIN_CELL_HEIGHT - RAIN_HALF_LENGTH);
    const float cover = ramp(fabsf(dx), 1, 0) * ramp(fabsf(dy), RAIN_HALF_LENGTH, RAIN_HALF_LENGTH / 2);
    return colour + RAIN_OPACITY * cover * (RAIN_GREY - colour);
}

Colour passing_cover(const TestShot *take, Point seen, Colour colour) {
    const Synthesis *synthesis = take->studio->synthesis;
    if (synthesis->mover)
        colour = cover_with_disc(take, seen, colour);
    for (int i = 0; i < synthesis->passers_by; i++)
        colour = cover_with_figure(take, &take->studio->passers_by[i], seen, colour);
    return synthesis->rain > 0 ? cover_with_rain(take, seen, colour) : colour;
}
