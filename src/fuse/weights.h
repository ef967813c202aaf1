/* How far a frame agrees with the reference, cell by cell, in units of the measured noise. */
#pragma once

#include "tile.h"

/* What a tile's differences are expected to come from, by cell and plane. */
typedef struct {
    Planes variances; /* as predicted */
    Planes textures,
        wide_textures; /* without noise; the second is spread as shake spreads it, if there is shake */
    Plane own_noise;   /* the reference's variance over the predicted one */
    struct {
        float own, warped; /* from the predicted variance to that of the reference and of a warped frame */
        float least;       /* what the files' rounding explains */
    } fine[MOST_PLANES], coarse[MOST_PLANES];
} Expectation;

/* Maps of cells: one over the squared difference that is expected, times the plane's say. */
typedef struct {
    Planes fine, coarse;
} Agreement;

/* A frame minus the reference, by cell. */
typedef struct {
    Planes means, squares;
} Differences;

/* The maps live in the tile's arena. */
MUST_USE Status expectation_prepare(Expectation *expectation, const Tile *tile);

/* For a frame with this map of variance over the predicted one, and this blur. The maps live in the tile's
 * arena. */
MUST_USE Status agreement_prepare(Agreement *agreement, const Expectation *expectation, Plane noise,
                                  Tolerance blur, const Tile *tile);

/* 1 where the differences are within noise, falling to 0. The maps have margins. */
MUST_USE Status weights_of_frame(Plane weights, const Agreement *agreement, const Differences *differences,
                                 float restlessness, Arena *scratch);

/* The same for the merge of all other frames, whose lower noise shows ghosts that were too faint in each.
 * `means` are its differences from the reference. */
MUST_USE Status weights_of_merge(Plane weights, const Agreement *agreement, const Planes *means,
                                 Arena *scratch);
