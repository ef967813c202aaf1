#include "burstdn/core/calibrated.h"

#include "burstdn/core/filter.h"

const char *calibration_name(CalibrationKind kind) {
    return kind == CALIBRATION_DARK ? "dark" : "flat";
}

float calibrated_flat_gain(const Calibrated *calibrated, int channel, Point place) {
    const Plane gains = calibrated->flat_gains[channel];
    if (!gains.data)
        return 1;
    return plane_sample(gains, (float)((place.x + 0.5) / FLAT_GAIN_CELL - 0.5),
                        (float)((place.y + 0.5) / FLAT_GAIN_CELL - 0.5));
}
