/* Test bursts with a known answer. Nothing here shares code with the warp that it tests. */
#pragma once

#include "burstdn/io/picture_file.h"

typedef struct {
    const char *clean; /* a picture, or NULL for the built-in scene */
    const char *folder;
    bool force;
    int width, height; /* 0: the picture's, or a default */
    int frames;
    int seed;
    float noise_a, noise_b; /* variance = a * signal + b, on a scale of 0 to 1 */
    float shift, rotation,
        perspective; /* deviations: pixels, degrees, and change of scale across the picture */
    float flicker;   /* deviation of each frame's gain */
    bool mover, grey;
    FileKind kind;
    int depth, quality;
    const char *mosaic; /* for DNG: rggb, bggr, grbg, gbrg, xtrans, mono or linear */
    int black;          /* for DNG, of 16383 */
    float hot_pixels;   /* for DNG: their share of the photosites */
} Synthesis;

Synthesis synth_defaults(void);
bool synth_knows_mosaic(const char *name);

/* Writes the frames, and under answer/ the clean picture and the true homographies. */
MUST_USE Status synth_write(const Synthesis *synthesis, const Workers *workers, Error *error);
