/* The description of a test burst. */
#pragma once

#include "burstdn/base/homography.h"
#include "burstdn/io/picture_file.h"

enum { MOST_IN_CYCLE = 32, MOST_DUST = 100, MOST_DEAD_LINES = 16, MOST_PASSERS_BY = 32 };

/* A value for each frame, repeated from the start when they run out. */
typedef struct {
    int count;
    float values[MOST_IN_CYCLE];
} FrameCycle;

typedef enum { BANDS_ALONG_ROWS, BANDS_ALONG_COLUMNS } BandDirection;

/* docs/synth.md describes each field under its option's name. */
typedef struct {
    const char *clean; /* a picture, or NULL for the built-in scene */
    const char *folder;
    int width, height; /* 0: the picture's, or a default */
    int frames;
    int seed;
    float noise_a, noise_b; /* variance = a * signal + b, on a scale of 0 to 1 */
    float shift, rotation,
        perspective; /* deviations: pixels, degrees, and change of scale across the picture */
    float flicker;   /* deviation of each frame's gain */
    FileKind kind;
    int depth, quality;
    const char *mosaic; /* for DNG and camera: rggb, bggr, grbg, gbrg, xtrans, mono or linear */
    int black;          /* for DNG, of 16383 */

    float contrast;     /* of the camera's tone curve: 0 is sRGB's, 1 a strong S */
    float brightness;   /* stops, for all frames */
    FrameCycle iso;     /* multiples of the base ISO, at equal brightness */
    FrameCycle bracket; /* stops */

    float hot_pixels;                                 /* their share of the photosites */
    int dead_rows, dead_columns, dust;                /* counts */
    float row_pattern, column_pattern, pixel_pattern; /* deviations of fixed offsets, on the noise's scale */
    float amp_glow;                                   /* linear light in the top right corner */
    float vignetting;                                 /* share of the light that the corners lose */
    int darks, flats;                                 /* frames in darks/ and flats/ */

    float bands;       /* share by which a lamp's light swings either way */
    float band_period; /* pixels */
    BandDirection band_direction;
    float cloud;  /* share of the light that it takes at most */
    float window; /* stops by which a part of the scene is brighter */

    int stars;       /* about so many in view, in place of the scene */
    Point drift;     /* pixels a frame */
    Point sky_drift; /* pixels a frame, of all above a horizon */
    float sky_turn;  /* degrees a frame, about the top left corner */
    float shake;     /* the longest blur, in pixels */
    int passers_by;
    float rain; /* 1 is a downpour */

    int sharp_lens;    /* scene pixels along a photosite's side; 1 is a soft lens */
    float fine_answer; /* how many times finer the grid of answer/fine is; 0 for none */

    bool camera;      /* developed frames come from noisy linear photosites */
    bool turn_over;   /* the second half of the frames is upside down */
    bool pixel_shift; /* steps of one photosite round a square, in place of the hand's motion */
    bool mover, grey, force;
} Synthesis;
