/* Subtracts a dark from a frame and divides it by a flat, in linear light, where the frame is stored. */
#pragma once

#include "burstdn/sensor/master.h"

typedef struct {
    Master masters[CALIBRATION_KINDS];
    LightCurve curve;   /* of the frames */
    float *dark_shares; /* for each frame, how much of the dark it has */
} Calibration;

/* Does nothing without masters. Threads may calibrate different frames at once. */
MUST_USE Status calibrate_frame(Burst *burst, int frame, const Calibration *calibration, Arena *scratch,
                                Error *error);

/* Gives the burst the flat's smooth gain. */
MUST_USE Status calibrate_note_gains(Burst *burst, const Master *flat);
