/* What all shots of a test burst have in common. */
#pragma once

#include "clean_scene.h"

#include "burstdn/base/numeric.h"
#include "burstdn/synth/synthesis.h"

typedef struct {
    Point centre;
    float radius, depth;
} DustShadow;

typedef struct {
    int dead_rows[MOST_DEAD_LINES], dead_columns[MOST_DEAD_LINES];
    DustShadow dust[MOST_DUST];
} SensorFlaws;

/* An upright ellipse, in pixels of the first frame. */
typedef struct {
    Point start, radii;
    double step; /* sideways, from frame to frame */
    Colour tint;
} PasserBy;

typedef struct {
    const Synthesis *synthesis;
    const Workers *workers;
    CleanScene scene, star_field;
    Format format; /* of the frames' files */
    Format sensor; /* of what the light falls on: the same, unless a camera develops it */
    SensorFlaws flaws;
    PasserBy passers_by[MOST_PASSERS_BY];
} Studio;

typedef enum {
    DRAW_STARS,
    DRAW_FLAWS,
    DRAW_ROW_PATTERN,
    DRAW_COLUMN_PATTERN,
    DRAW_PIXEL_PATTERN,
    DRAW_TROUBLES,
    DRAW_CLOUD,
    DRAW_PASSERS_BY,
    DRAW_RAIN,
} DrawPurpose;

/* Each purpose has its own numbers, so that one option does not change what another makes. */
static inline Random studio_random(const Studio *studio, DrawPurpose purpose, int first, int second) {
    const int key[] = {(int)purpose, first, second};
    return (Random){hash_bytes(key, sizeof key, (uint64_t)studio->synthesis->seed)};
}

static inline float draw_between(Random *random, float low, float high) {
    return low + (high - low) * random_uniform(random);
}
