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

bool settings_allow_detail(const Settings *settings) {
    return settings->fuse.method == METHOD_HYBRID || settings->fuse.method == METHOD_AVERAGE;
}

double settings_detail_factor(const Settings *settings, const Format *frames, FileKind output) {
    if (output == FILE_OTHER || !settings_allow_detail(settings))
        return 0;
    if (settings->detail.upscale > 0)
        return settings->detail.upscale;
    const bool leaves_the_mosaic =
        output != FILE_RAW || settings->framing.lens || settings->framing.straighten;
    return frames->layout == LAYOUT_MOSAIC && (settings->detail.full_colour || leaves_the_mosaic) ? 1 : 0;
}
