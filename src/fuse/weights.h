/* How far a frame agrees with the reference, cell by cell, in units of the measured noise. */
#pragma once

#include "tile.h"

/* Maps of cells: one over the squared difference that noise would give, times the plane's say. */
typedef struct {
    Planes fine, coarse;
} Agreement;

/* A frame minus the reference, by cell. */
typedef struct {
    Planes means, squares;
} Differences;

MUST_USE Status agreement_prepare(Agreement *agreement, const Tile *tile);

/* 1 where the differences are within noise, falling to 0. The maps have margins. */
MUST_USE Status weights_of_frame(Plane weights, const Agreement *agreement, const Differences *differences,
                                 Arena *scratch);

/* The same for the merge of all other frames, whose lower noise shows ghosts that were too faint in each.
 * `means` are its differences from the reference, and `share` its variance over one frame's. */
MUST_USE Status weights_of_merge(Plane weights, const Agreement *agreement, const Planes *means, Plane share,
                                 Arena *scratch);
