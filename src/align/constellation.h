/* Matches two sets of stars by their places alone, at any turn. */
#pragma once

#include "stars.h"

typedef struct {
    int count; /* of stars matched; 0 if the sets are not of one sky */
    Homography homography;
    float gain; /* the height of the reference's stars over the frame's */
} Constellation;

/* Where some points stay and others move, the moving ones are the sky. */
Constellation constellation_match(const Stars *reference, const Stars *frame, const Format *format);
