/* Points of light on a plain ground. They all look alike, so SIFT cannot tell them apart. */
#pragma once

#include "burstdn/align/pyramid.h"

enum { MOST_STARS = 400 };

typedef struct {
    float height; /* over the sky around it */
    Point at;     /* in pixels */
} Star;

typedef struct {
    Star *list; /* the brightest first */
    int count;
    bool starry; /* they are a good part of all that the picture shows */
} Stars;

/* The list lives in `arena`. */
MUST_USE Status stars_find(Stars *stars, const Pyramid *pyramid, Arena *arena);

/* Replaces the sky's glow and its clouds with an even grey, and multiplies what is left by `gain`. */
MUST_USE Status stars_level_sky(Pyramid *pyramid, float gain, Arena *scratch);
