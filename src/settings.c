#include "burstdn/settings.h"

#include "burstdn/base/resources.h"
#include "burstdn/fuse/fuse.h"

Settings settings_defaults(void) {
    return (Settings){.inputs.reference = "auto",
                      .fuse = fuse_defaults(),
                      .outputs.quality = 97,
                      .threads = available_cores()};
}

CalibrationLimits settings_calibration_limits(const Settings *settings) {
    return (CalibrationLimits){settings->inputs.prefer_jpeg, settings->threads, settings->memory};
}
