/* From --dark and --flat to what calibrates a burst. */
#pragma once

#include "burstdn/load/calibration_set.h"
#include "burstdn/sensor/calibrate.h"

typedef struct {
    const char *paths[CALIBRATION_KINDS]; /* a picture or a folder; or NULL */
    const int *prepared;                  /* the descriptor that calibration_prepare has filled, or NULL */
} CalibrationFiles;

/* Zero is neither. */
typedef struct {
    CalibrationSet sets[CALIBRATION_KINDS];
    Calibration calibration;
    Arena memory;
} Calibrator;

bool calibration_wanted(const CalibrationFiles *files);
void calibrator_free(Calibrator *calibrator);

/* Lists the files, and keeps them from being taken for the burst's frames or replaced by an output. */
MUST_USE Status calibrator_list(Calibrator *calibrator, const CalibrationFiles *files,
                                CalibrationLimits limits, Burst *burst, Survey *survey, Error *error);

/* Once the burst has a format: refuses files that do not suit it, and averages them. Sets
 * `burst->calibrated`. */
MUST_USE Status calibrator_load(Calibrator *calibrator, const CalibrationFiles *files,
                                CalibrationLimits limits, Burst *burst, Error *error);

/* The memory that its means take. */
size_t calibrator_bytes(const Calibrator *calibrator);

/* Averages the files into an empty file, for many bursts. */
MUST_USE Status calibration_prepare(int descriptor, const CalibrationFiles *files, CalibrationLimits limits,
                                    Error *error);
