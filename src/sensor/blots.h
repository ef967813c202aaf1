/* Blots are places of the sensor whose samples are lost: faulty points and lines, and as far around them as
 * the camera's processing has spread the fault. */
#pragma once

#include "witnesses.h"

enum {
    BLOT_WINDOW = 32, /* side of the square in which a blot is measured and filled */
    BLOT_LENGTH = 16, /* a line is taken in pieces of this length */
    MOST_BLOT_REACH = 4,
};

typedef struct {
    Rect core; /* a pixel, or a piece of a row or column */
    int reach; /* pixels of spread around it */
    bool line, upright;
} Blot;

/* The square around it, with an even origin. */
Rect blot_window(const Blot *blot);

/* Its core and `reach` pixels around; a line's piece does not grow in length. */
Rect blot_area(const Blot *blot, int reach);

/* What takes a piece of the scene out of `reach` of it. */
Parting blot_parting(const Blot *blot, int reach);

/* Sets the blot's reach if the frames show that it is no part of the scene. */
MUST_USE Status blot_measure(bool *proven, Blot *blot, const Witnesses *witnesses, Arena *scratch,
                             Error *error);
