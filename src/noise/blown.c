#include "burstdn/noise/blown.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/noise.h"

static const float PEAK_DEVIATIONS = 2; /* by which the brightest of a cell's samples lies above their mean */
static const float HEADROOM = 0.95F;    /* of the ceiling; the frame's own noise needs the rest */

bool blows_early(const Burst *burst, int frame) {
    return burst->frames[frame].tone.ceiling < NEARLY_THE_TOP * burst->top;
}

Status blown_find_peaks(Plane *peaks, const Planes *planes, const Format *format, Arena *arena) {
    const int columns = planes->at[0].width / CELL, rows = planes->at[0].height / CELL;
    *peaks = plane_new(arena, columns, rows);
    REWIND_AT_EXIT(arena);
    const Plane own = plane_padded(arena, columns, rows, 1), squares = plane_new(arena, columns, rows);
    const Plane zero = plane_constant(arena, planes->at[0].width, 0);
    Plane means[MOST_PLANES];
    for (int p = 0; p < MOST_PLANES; p++)
        means[p] = plane_zeroed(arena, columns, rows);
    if (arena->failed)
        return FAILED;
    for (int p = planes->count - 1; p >= 0; p--) /* so that the squares left are of brightness */
        kernels.cell_differences(means[p], squares, planes->at[p], zero);
    const ColourBasis basis = colour_basis(format);
    for (int i = 0; i < columns * rows; i++) {
        const int x = i % columns, y = i / columns;
        const float brightness = *plane_at(means[0], x, y), first = *plane_at(means[1], x, y),
                    second = *plane_at(means[2], x, y);
        float brightest = 0;
        for (const float *mix = basis.to_channels; mix < basis.to_channels + 9; mix += 3)
            brightest = max_float(brightest, mix[0] * brightness + mix[1] * first + mix[2] * second);
        *plane_at(own, x, y) =
            brightest + PEAK_DEVIATIONS * sqrtf(max_float(*plane_at(squares, x, y) - square(brightness), 0));
    }
    plane_mirror_margin(own, 1);
    plane_dilate(*peaks, own);
    return OK;
}

Status blown_uncover(Warped *warped, Plane peaks, float ceiling, Arena *arena) {
    for (int y = 0; y < peaks.height; y++) {
        for (int x = 0; x < peaks.width; x++) {
            if (*plane_at(peaks, x, y) < HEADROOM * ceiling)
                continue;
            if (!warped->coverage.data) {
                warped->coverage = plane_new(arena, CELL * peaks.width, CELL * peaks.height);
                if (!warped->coverage.data)
                    return FAILED;
                plane_fill(warped->coverage, 1);
            }
            plane_fill(plane_view(warped->coverage, (Rect){CELL * x, CELL * y, CELL, CELL}), 0);
        }
    }
    return OK;
}
