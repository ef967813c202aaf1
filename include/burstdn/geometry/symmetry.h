/* The axes of mirror symmetry in a picture. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/geometry/overview.h"

enum { SYMMETRY_SAMPLES = 1000000, MOST_AXES = 24, SYMMETRY_SEED = 1 };

/* In pixels of the frame. */
typedef struct {
    float strength; /* for ranking */
    Point from, to; /* the upper end first */
    int matches;
    double likeness; /* of the pixels on its two sides: 1 for mirror images, about 0 for unrelated ones */
    int cells;       /* small squares that mirror along with the matches */
    Point *points;   /* two for each match, then two for each cell */
    int point_count;
    Homography to_frontal; /* stands it upright about its middle */
} SymmetryAxis;

typedef struct {
    SymmetryAxis axes[MOST_AXES]; /* the strongest first */
    int count;
} Symmetries;

/* The points live in `keep`. */
MUST_USE Status symmetries_find(Symmetries *symmetries, const Overview *overview, uint64_t seed,
                                const Workers *workers, Arena *keep, Error *error);

/* Whether the evidence is good enough to act on. */
bool symmetry_is_sure(const SymmetryAxis *axis);
