#include "shot.h"

static float cycle_value(const FrameCycle *cycle, int index, float otherwise) {
    return cycle->count ? cycle->values[index % cycle->count] : otherwise;
}

static void follow_with(Homography *motion, Homography next) {
    *motion = homography_compose(&next, motion);
}

static void hold_by_hand(TestShot *shot) {
    const Synthesis *synthesis = shot->studio->synthesis;
    Random random = {hash_bytes(&shot->index, sizeof shot->index, (uint64_t)synthesis->seed)};
    double draws[6];
    for (int i = 0; i < COUNT_OF(draws); i++)
        draws[i] = clamp_float(random_normal(&random), -3, 3);
    const double width = shot->sensor.width, height = shot->sensor.height,
                 angle = synthesis->rotation * draws[0] * M_PI / 180;
    const double tilt = synthesis->perspective / fmax(width, height);
    shot->motion = homography_shift((1 - width) / 2, (1 - height) / 2);
    follow_with(&shot->motion, (Homography){{cos(angle), -sin(angle), 0, sin(angle), cos(angle), 0,
                                             tilt * draws[1], tilt * draws[2], 1}});
    follow_with(&shot->motion, homography_shift((width - 1) / 2 + synthesis->shift * draws[3],
                                                (height - 1) / 2 + synthesis->shift * draws[4]));
    shot->gain = (float)exp(synthesis->flicker * draws[5]);
}

static void move_camera(TestShot *shot) {
    static const Point SQUARE[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
    const Synthesis *synthesis = shot->studio->synthesis;
    const int index = shot->index;
    hold_by_hand(shot);
    if (synthesis->pixel_shift) {
        const Point corner = SQUARE[index % COUNT_OF(SQUARE)];
        shot->motion = homography_shift(corner.x, corner.y);
    }
    if (synthesis->drift.x != 0 || synthesis->drift.y != 0)
        follow_with(&shot->motion, homography_shift(index * synthesis->drift.x, index * synthesis->drift.y));
    if (synthesis->turn_over && 2 * index >= synthesis->frames)
        follow_with(&shot->motion,
                    (Homography){{-1, 0, shot->sensor.width - 1, 0, -1, shot->sensor.height - 1, 0, 0, 1}});
    shot->back = homography_invert(&shot->motion);
}

static void move_sky(TestShot *shot) {
    const Synthesis *synthesis = shot->studio->synthesis;
    const double steps = shot->index, angle = steps * synthesis->sky_turn * M_PI / 180;
    shot->sky_motion = (Homography){{cos(angle), -sin(angle), steps * synthesis->sky_drift.x, sin(angle),
                                     cos(angle), steps * synthesis->sky_drift.y, 0, 0, 1}};
    shot->sky_back = homography_invert(&shot->sky_motion);
}

TestShot shot_of_frame(const Studio *studio, int index) {
    const Synthesis *synthesis = studio->synthesis;
    TestShot shot = {.studio = studio,
                     .kind = SHOT_FRAME,
                     .index = index,
                     .sensor = studio->sensor,
                     .motion = HOMOGRAPHY_IDENTITY,
                     .back = HOMOGRAPHY_IDENTITY,
                     .gain = 1,
                     .stops = cycle_value(&synthesis->bracket, index, 0),
                     .iso = cycle_value(&synthesis->iso, index, 1)};
    if (index > 0)
        move_camera(&shot);
    move_sky(&shot);
    Random random = studio_random(studio, DRAW_TROUBLES, index, 0);
    const double length = draw_between(&random, 0, synthesis->shake);
    const double direction = M_PI * random_uniform(&random);
    shot.blur = (Point){length * cos(direction), length * sin(direction)};
    shot.band_phase = draw_between(&random, 0, 2 * (float)M_PI);
    return shot;
}

TestShot shot_for_calibration(const Studio *studio, ShotKind kind, int index) {
    TestShot shot = shot_of_frame(studio, 0);
    shot.kind = kind;
    shot.index = index;
    return shot;
}

TestShot shot_of_answer(const Studio *studio) {
    TestShot shot = shot_of_frame(studio, 0);
    shot.kind = SHOT_ANSWER;
    shot.blur = (Point){0, 0};
    return shot;
}

TestShot shot_of_fine_answer(const Studio *studio) {
    TestShot shot = shot_of_answer(studio);
    const double fineness = studio->synthesis->fine_answer;
    shot.sensor.width = (int)lround(fineness * shot.sensor.width);
    shot.sensor.height = (int)lround(fineness * shot.sensor.height);
    if (shot.sensor.layout == LAYOUT_MOSAIC) {
        shot.sensor.layout = LAYOUT_RGB;
        shot.sensor.period = 1;
    }
    return shot;
}

TestShot shot_of_unclipped_answer(const Studio *studio) {
    const Synthesis *synthesis = studio->synthesis;
    TestShot shot = shot_of_answer(studio);
    shot.stops = min_float(shot.stops, -synthesis->window - synthesis->brightness);
    for (int i = 0; i < synthesis->bracket.count; i++)
        shot.stops = min_float(shot.stops, synthesis->bracket.values[i]);
    return shot;
}
