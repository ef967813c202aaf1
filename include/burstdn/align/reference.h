/* Chooses the frame whose view the result shows. */
#pragma once

#include "burstdn/core/burst.h"

/* The sharpest frame may itself be a stray, so when most frames show another scene, one of those is tried. */
typedef struct {
    bool fixed; /* the user has chosen */
    int attempts, best, most_alike;
    bool untried[MOST_FRAMES];
} ReferenceSearch;

void reference_search_start(ReferenceSearch *search, const Burst *burst, bool fixed);

/* Judges the reference that the burst was last registered to. If it is not yet the final one, sets the next
 * and returns true. */
bool reference_choose(ReferenceSearch *search, Burst *burst);
