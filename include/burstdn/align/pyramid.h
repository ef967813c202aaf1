/* A frame's brightness at halving sizes, smoothed against noise: what registration looks at. */
#pragma once

#include "burstdn/core/burst.h"

enum { MOST_LEVELS = 12, PYRAMID_MARGIN = 16 };

/* Level k has one sample for every 1 << (first_shift + k) pixels. Each has a mirrored margin. */
typedef struct {
    int count, first_shift;
    Plane levels[MOST_LEVELS];
    float mean;
    float noise; /* the gradient energy of level 0's flattest blocks; each level has under half the last's */
} Pyramid;

/* The levels live in `arena`. */
MUST_USE Status pyramid_build(Pyramid *pyramid, const Burst *burst, int frame, Arena *arena, Error *error);

size_t pyramid_bytes(const Format *format);

static inline int pyramid_scale(const Pyramid *pyramid, int level) {
    return 1 << (pyramid->first_shift + level);
}

/* The coarsest level with at least this many samples, else the finest. */
int pyramid_level_with(const Pyramid *pyramid, int samples);
