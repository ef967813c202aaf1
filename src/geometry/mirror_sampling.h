/* Draws candidate mirrors from pairs of twins, adaptively: section 2.3 of the symmetry paper. */
#pragma once

#include "linkage.h"
#include "mirror.h"

typedef struct {
    Mirror *mirrors;
    Preferences preferences; /* of each twin, for the mirrors that explain it */
} MirrorCandidates;

typedef struct {
    double diagonal, most_miss; /* in samples */
    uint64_t seed;
} MirrorSampling;

/* They live in `arena`. */
MUST_USE Status mirrors_sample(MirrorCandidates *candidates, Twins twins, MirrorSampling how, Arena *arena);
