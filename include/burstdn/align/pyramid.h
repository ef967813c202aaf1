/* A frame's brightness at halving sizes, smoothed against noise: what registration looks at. */
#pragma once

#include "burstdn/core/burst.h"

enum { MOST_LEVELS = 12, PYRAMID_MARGIN = 16 };

/* Level k has one sample for every 1 << (first_shift + k) pixels. Each has a mirrored margin. */
typedef struct {
    int count, first_shift;
    Plane levels[MOST_LEVELS];

    float noise; /* the gradient energy of level 0's flattest blocks; each level has under half the last's */
    float rounding;   /* the cost of two blocks that differ only by how they were compressed */
    float tone_doubt; /* the share by which a sample may differ between tones that were matched */
} Pyramid;

enum { TONE_TABLE_SIZE = 4096 };

/* A change of a frame's values: raw ones get the gain and the ceiling, and others the table. */
typedef struct {
    float gain, ceiling;
    float by_root[TONE_TABLE_SIZE]; /* indexed by the value's square root */
} ToneTable;

/* The levels live in `arena`. */
MUST_USE Status pyramid_build(Pyramid *pyramid, const Burst *burst, int frame, Arena *arena, Error *error);

/* The same in other tones, as a frame is compared with one of another exposure. */
MUST_USE Status pyramid_build_toned(Pyramid *pyramid, const Burst *burst, int frame, const ToneTable *table,
                                    Arena *arena, Error *error);

/* Makes the other levels and the margins follow level 0, after that has been changed. */
MUST_USE Status pyramid_refresh(Pyramid *pyramid, Arena *scratch);

MUST_USE Status pyramid_copy(Pyramid *copy, const Pyramid *pyramid, int first_level, Arena *arena);

/* Rougher than pyramid_build_toned, but needs no frame. */
MUST_USE Status pyramid_copy_toned(Pyramid *copy, const Pyramid *pyramid, const ToneTable *table, bool raw,
                                   Arena *arena);

/* The samples of level 0. */
Rect pyramid_base_rect(const Format *format);

/* Fills `out` with that part of a frame's level 0, with the sensor's marks still on it. */
MUST_USE Status pyramid_read_base(Plane out, Rect rect, const Burst *burst, int frame, Arena *scratch,
                                  Error *error);

size_t pyramid_bytes(const Format *format);

static inline int pyramid_scale(const Pyramid *pyramid, int level) {
    return 1 << (pyramid->first_shift + level);
}

static inline bool level_holds(Plane level, Point point) {
    return point.x >= 0 && point.y >= 0 && point.x <= level.width - 1 && point.y <= level.height - 1;
}

/* The coarsest level with at least this many samples, else the finest. */
int pyramid_level_with(const Pyramid *pyramid, int samples);
