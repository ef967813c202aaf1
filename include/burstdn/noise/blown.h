/* Where a frame with more exposure than others has lost the highlights. */
#pragma once

#include "burstdn/align/warp.h"

/* Whether its white lies well under what the burst keeps. */
bool blows_early(const Burst *burst, int frame);

/* A map of cells, in `arena`: about the highest value of any channel in and beside each. */
MUST_USE Status blown_find_peaks(Plane *peaks, const Planes *planes, const Format *format, Arena *arena);

/* Takes the cells whose peaks come near the ceiling out of the frame's coverage, which may then live in
 * `arena`. The peaks are the reference's: a frame's own would keep just those samples that noise has
 * darkened. */
MUST_USE Status blown_uncover(Warped *warped, Plane peaks, float ceiling, Arena *arena);
