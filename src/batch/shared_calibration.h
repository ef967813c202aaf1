/* The darks and flats of a batch, which are averaged once, when the first burst needs them. */
#pragma once

#include "burstdn/settings.h"

/* Zero is a batch without any. */
typedef struct {
    const Settings *settings;
    uint64_t signature; /* of their files; 0 if there are none */
    bool opened, tried, ready;
    int descriptor;
    char cause[MESSAGE_SIZE]; /* why they are not ready, once tried */
} SharedCalibration;

MUST_USE Status shared_calibration_start(SharedCalibration *shared, const Settings *settings, Error *error);
void shared_calibration_close(SharedCalibration *shared);

/* Whether the path is the file or the folder of the darks or the flats. */
bool shared_calibration_owns(const SharedCalibration *shared, const char *path);

MUST_USE Status shared_calibration_prepare(SharedCalibration *shared, Error *error);
