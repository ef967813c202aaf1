/* What sets one picture of a test burst apart: its motion, its exposure and what it shows. */
#pragma once

#include "studio.h"

typedef enum { SHOT_FRAME, SHOT_DARK, SHOT_FLAT, SHOT_ANSWER } ShotKind;

typedef struct {
    const Studio *studio;
    ShotKind kind;
    int index;
    Format sensor;
    Homography motion, back;         /* from the first frame to this one, and back */
    Homography sky_motion, sky_back; /* of the sky, within the first frame's view */
    float gain, stops, iso;
    Point blur;       /* from one end of the shake's streak to the other */
    float band_phase; /* radians */
    bool deserted;    /* without anything that passes */
} TestShot;

TestShot take_of_frame(const Studio *studio, int index);

/* A dark or a flat, with the first frame's settings. */
TestShot take_for_calibration(const Studio *studio, ShotKind kind, int index);

/* The first frame in even light, without noise, blur or marks. */
TestShot take_of_answer(const Studio *studio);

/* The answer with every colour at every pixel of a finer grid. */
TestShot take_of_fine_answer(const Studio *studio);

/* The answer at the darkest exposure of the bracket, or darker if the window needs it. */
TestShot take_of_unclipped_answer(const Studio *studio);
