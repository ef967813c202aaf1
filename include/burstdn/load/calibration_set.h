/* The files of --dark, or of --flat. */
#pragma once

#include "burstdn/io/exif.h"
#include "burstdn/load/survey.h"
#include "burstdn/sensor/master.h"

/* What loading a set may use. */
typedef struct {
    bool prefer_jpeg;
    int threads;
    size_t memory; /* as budget_plan takes it */
} CalibrationLimits;

/* Zero is an empty set. */
typedef struct {
    CalibrationKind kind;
    Survey survey;
    Burst burst;
    Shot *shots; /* for each of its frames */
} CalibrationSet;

void calibration_set_free(CalibrationSet *set);

/* Reads the headers of a picture, or of those in a folder. One that cannot be read is an error. */
MUST_USE Status calibration_set_list(CalibrationSet *set, CalibrationKind kind, const char *path,
                                     bool prefer_jpeg, const Workers *workers, Error *error);

/* Refuses a file that is not of this format and camera. */
MUST_USE Status calibration_set_check(const CalibrationSet *set, const Format *format, const Shot *shot,
                                      Error *error);

/* Decodes the files and averages them. Of the memory, `kept` bytes are in use. */
MUST_USE Status calibration_set_average(const Master *master, CalibrationSet *set, DarkShare dark,
                                        CalibrationLimits limits, size_t kept, Error *error);

/* What the file says of its exposure and camera; nothing if it cannot be read. */
MUST_USE Status shot_of_file(Shot *shot, const char *path, Error *error);

/* The curve of that frame's colour profile, or none for a raw. It lives in `arena`. */
MUST_USE Status light_curve_of(LightCurve *curve, const Frame *frame, Arena *arena, Error *error);
