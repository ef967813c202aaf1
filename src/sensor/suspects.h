/* A look at the whole sensor for points and lines that keep their place. Most will prove innocent. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

/* Single pixels, or stretches of rows and columns. */
typedef struct {
    Rect *at;
    int count;
} Suspects;

/* From three frames; it misses what lies on strong edges. The lists live in `arena`. */
MUST_USE Status suspects_glance(Suspects *points, Suspects *lines, const Witnesses *witnesses,
                                const Workers *workers, Arena *arena, Error *error);

/* Points only, from all witnesses, at several times the cost. */
MUST_USE Status suspects_search(Suspects *points, const Witnesses *witnesses, const Workers *workers,
                                Arena *arena, Error *error);
