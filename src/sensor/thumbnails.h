/* The witnesses at a small size, in logarithms, so that exposure and shadows are both sums. */
#pragma once

#include "consensus.h"
#include "witnesses.h"

#include "burstdn/base/parallel.h"

typedef struct {
    const Witnesses *witnesses;
    int cell; /* pixels of a frame along the side of a sample */
    int count;
    Plane at[MOST_WITNESSES];
    Plane work[MOST_WITNESSES], scene;
} Thumbnails;

int thumbnail_cell(const Format *format);

/* `thumbnails` starts with only its witnesses set. Adds those of the first `count` that it lacks. */
MUST_USE Status thumbnails_extend(Thumbnails *thumbnails, int count, const Workers *workers, Arena *arena,
                                  Error *error);

/* What the witnesses, each less `shadows`, still have over their common scene at each place of the sensor.
 * The result holds until the next call. */
MUST_USE Status thumbnails_compare(Consensus *remainder, const Thumbnails *thumbnails, Plane shadows,
                                   const Workers *workers, Error *error);
