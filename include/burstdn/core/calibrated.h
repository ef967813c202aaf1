/* What darks and flats have done to a burst's frames. */
#pragma once

#include "burstdn/base/homography.h"
#include "burstdn/core/image.h"

typedef enum { CALIBRATION_DARK, CALIBRATION_FLAT, CALIBRATION_KINDS } CalibrationKind;

enum { FLAT_GAIN_CELL = 32 }; /* pixels */

typedef struct {
    const char *path, *text; /* NULL if there is nothing to say */
} FileWarning;

/* Zero is a burst that had neither. */
typedef struct {
    int counts[CALIBRATION_KINDS]; /* of the files that were averaged */
    FileWarning warnings[CALIBRATION_KINDS];
    Plane flat_gains[MOST_PLANES]; /* for each channel, one in each FLAT_GAIN_CELL; or no data */
} Calibrated;

/* "dark" or "flat". */
const char *calibration_name(CalibrationKind kind);

/* By how much the flat has multiplied a channel's linear light, and so its noise, around a pixel of a frame.
 * It is smooth, and 1 without a flat. Channels are red, green and blue, or 0 for grey. */
float calibrated_flat_gain(const Calibrated *calibrated, int channel, Point place);
