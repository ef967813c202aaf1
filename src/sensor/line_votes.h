/* Finds rows and columns that stand out from their neighbours for a long way. */
#pragma once

#include "burstdn/core/marks.h"

enum { LINE_PIECE = 32 }; /* samples of a line that vote together */

typedef struct {
    int width, height;
    int step;                       /* to the nearest lines that have the same colours */
    int8_t *votes[DIRECTION_COUNT]; /* [piece][line]: 1 if it is brighter than both, -1 if darker, else 0 */
} LineVotes;

/* The arena tells of failure. */
LineVotes line_votes_new(const Format *format, int step, Arena *arena);

/* `band` is the picture's band of LINE_PIECE rows with that index, and is read `step` beyond its edges. */
MUST_USE Status line_votes_cast(const LineVotes *votes, Plane band, int index, Arena *scratch);

/* Lists the stretches that won, at most one for each row and column. Returns how many. */
int line_votes_count(const LineVotes *votes, Rect *lines);
