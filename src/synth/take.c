#include "take.h"

static float cycle_value(const FrameCycle *cycle, int index, float otherwise) {
    return cycle->count ? cycle->values[index % cycle->count] : otherwise;
}

static void follow_with(Homography *motion, Homography next) {
    *motion = homography_compose(&next, motion);
}

static void hold_by_hand(TestShot *take) {
    const Synthesis *synthesis = take->studio->synthesis;
    Random random = {hash_bytes(&take->index, sizeof take->index, (uint64_t)synthesis->seed)};
    double draws[6];
    for (int i = 0; i < COUNT_OF(draws); i++)
        draws[i] = clamp_float(random_normal(&random), -3, 3);
    const double width = take->sensor.width, height = take->sensor.height,
                 angle = synthesis->rotation * draws[0] * M_PI / 180;
    const double tilt = synthesis->perspective / fmax(width, height);
    take->motion = homography_shift((1 - width) / 2, (1 - height) / 2);
    follow_with(&take->motion, (Homography){{cos(angle), -sin(angle), 0, sin(angle), cos(angle), 0,
                                             tilt * draws[1], tilt * draws[2], 1}});
    follow_with(&take->motion, homography_shift((width - 1) / 2 + synthesis->shift * draws[3],
                                                (height - 1) / 2 + synthesis->shift * draws[4]));
    take->gain = (float)exp(synthesis->flicker * draws[5]);
}

static void move_camera(TestShot *take) {
    static const Point SQUARE[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
    const Synthesis *synthesis = take->studio->synthesis;
    const int index = take->index;
    hold_by_hand(take);
    if (synthesis->pixel_shift) {
        const Point corner = SQUARE[index % COUNT_OF(SQUARE)];
        take->motion = homography_shift(corner.x, corner.y);
    }
    if (synthesis->drift.x != 0 || synthesis->drift.y != 0)
        follow_with(&take->motion, homography_shift(index * synthesis->drift.x, index * synthesis->drift.y));
    if (synthesis->turn_over && 2 * index >= synthesis->frames)
        follow_with(&take->motion,
                    (Homography){{-1, 0, take->sensor.width - 1, 0, -1, take->sensor.height - 1, 0, 0, 1}});
    take->back = homography_invert(&take->motion);
}

static void move_sky(TestShot *take) {
    const Synthesis *synthesis = take->studio->synthesis;
    const double steps = take->index, angle = steps * synthesis->sky_turn * M_PI / 180;
    take->sky_motion = (Homography){{cos(angle), -sin(angle), steps * synthesis->sky_drift.x, sin(angle),
                                     cos(angle), steps * synthesis->sky_drift.y, 0, 0, 1}};
    take->sky_back = homography_invert(&take->sky_motion);
}

TestShot take_of_frame(const Studio *studio, int index) {
    const Synthesis *synthesis = studio->synthesis;
    TestShot take = {.studio = studio,
                     .kind = SHOT_FRAME,
                     .index = index,
                     .sensor = studio->sensor,
                     .motion = HOMOGRAPHY_IDENTITY,
                     .back = HOMOGRAPHY_IDENTITY,
                     .gain = 1,
                     .stops = cycle_value(&synthesis->bracket, index, 0),
                     .iso = cycle_value(&synthesis->iso, index, 1)};
    if (index > 0)
        move_camera(&take);
    move_sky(&take);
    Random random = studio_random(studio, DRAW_TROUBLES, index, 0);
    const double length = draw_between(&random, 0, synthesis->shake);
    const double direction = M_PI * random_uniform(&random);
    take.blur = (Point){length * cos(direction), length * sin(direction)};
    take.band_phase = draw_between(&random, 0, 2 * (float)M_PI);
    return take;
}

TestShot take_for_calibration(const Studio *studio, ShotKind kind, int index) {
    TestShot take = take_of_frame(studio, 0);
    take.kind = kind;
    take.index = index;
    return take;
}

TestShot take_of_answer(const Studio *studio) {
    TestShot take = take_of_frame(studio, 0);
    take.kind = SHOT_ANSWER;
    take.blur = (Point){0, 0};
    return take;
}

TestShot take_of_fine_answer(const Studio *studio) {
    TestShot take = take_of_answer(studio);
    const double fineness = studio->synthesis->fine_answer;
    take.sensor.width = (int)lround(fineness * take.sensor.width);
    take.sensor.height = (int)lround(fineness * take.sensor.height);
    if (take.sensor.layout == LAYOUT_MOSAIC) {
        take.sensor.layout = LAYOUT_RGB;
        take.sensor.period = 1;
    }
    return take;
}

TestShot take_of_unclipped_answer(const Studio *studio) {
    const Synthesis *synthesis = studio->synthesis;
    TestShot take = take_of_answer(studio);
    take.stops = min_float(take.stops, -synthesis->window - synthesis->brightness);
    for (int i = 0; i < synthesis->bracket.count; i++)
        take.stops = min_float(take.stops, synthesis->bracket.values[i]);
    return take;
}
