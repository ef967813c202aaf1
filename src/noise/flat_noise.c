#include "burstdn/noise/flat_noise.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static const float DISPLAY_GAMMA = 2.2F;

static bool has_flat(const Burst *burst) {
    return burst->calibrated.counts[CALIBRATION_FLAT] > 0;
}

/* Green stands for all colours: their gains differ by a few per cent. */
float flat_noise_gain(const Burst *burst, Point place) {
    if (!has_flat(burst))
        return 1;
    const float gain = calibrated_flat_gain(&burst->calibrated, format_channels(&burst->format) / 2, place);
    return format_is_linear(&burst->format) ? gain : powf(gain, 1 / DISPLAY_GAMMA);
}

Status flat_noise_follow(const CellMaps *cells, const NoiseModel *model, const Burst *burst,
                         const Canvas *canvas, Rect region, Arena *scratch) {
    if (!has_flat(burst))
        return OK;
    REWIND_AT_EXIT(scratch);
    const Rect size = rect_cells(region);
    const Plane gains = plane_new(scratch, size.width, size.height);
    Planes levels = {.count = cells->means.count};
    for (int p = 0; p < levels.count; p++)
        levels.at[p] = plane_new(scratch, size.width, size.height);
    if (scratch->failed)
        return FAILED;
    for (int y = 0; y < size.height; y++)
        for (int x = 0; x < size.width; x++)
            *plane_at(gains, x, y) = flat_noise_gain(
                burst, canvas_sensor_point(canvas, (Point){region.x + CELL * x, region.y + CELL * y}));
    for (int p = 0; p < levels.count; p++)
        plane_divide(levels.at[p], cells->means.at[p], gains);
    noise_predict(&cells->variances, &levels, model, &canvas->format);
    plane_multiply(gains, gains, gains);
    for (int p = 0; p < levels.count; p++) {
        plane_multiply(cells->variances.at[p], cells->variances.at[p], gains);
        plane_mirror_margin(cells->variances.at[p], FILTER_MARGIN);
    }
    return OK;
}
