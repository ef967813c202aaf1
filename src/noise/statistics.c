#include "burstdn/noise/statistics.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

Status statistics_start(TemporalStatistics *statistics, const Planes *reference, const Format *format,
                        Arena *arena) {
    const Rect rect = plane_rect(reference->at[0]);
    *statistics = (TemporalStatistics){*reference,
                                       planes_new(arena, format, rect),
                                       planes_new(arena, format, rect),
                                       plane_zeroed(arena, rect.width, rect.height),
                                       0,
                                       0};
    if (arena->failed)
        return FAILED;
    for (int p = 0; p < reference->count; p++) {
        plane_fill(statistics->sums.at[p], 0);
        plane_fill(statistics->squares.at[p], 0);
    }
    return OK;
}

void statistics_add(TemporalStatistics *statistics, const Warped *warped, const Format *format) {
    warp_fill_uncovered(warped, &statistics->origin, format);
    for (int p = 0; p < warped->planes.count; p++) {
        const Plane difference = warped->planes.at[p];
        plane_add(difference, statistics->origin.at[p], -1);
        plane_add(statistics->sums.at[p], difference, 1);
        plane_multiply_add(statistics->squares.at[p], difference, difference);
    }
    statistics->frames++;
    if (warped->coverage.data) {
        plane_add(statistics->partial_counts, warped->coverage, 1);
        statistics->partial_frames++;
    }
}

void statistics_finish(const Planes *mean, const Planes *deviation, const TemporalStatistics *statistics,
                       const Format *format) {
    const float whole_frames = (float)(1 + statistics->frames - statistics->partial_frames);
    for (int p = 0; p < mean->count; p++) {
        const int shift_x = p ? format->shift_x : 0, shift_y = p ? format->shift_y : 0;
        for (int y = 0; y < mean->at[p].height; y++) {
            const float *counts = plane_row(statistics->partial_counts, y << shift_y);
            const float *sums = plane_row(statistics->sums.at[p], y),
                        *origin = plane_row(statistics->origin.at[p], y);
            const float *squares = plane_row(statistics->squares.at[p], y);
            float *means = plane_row(mean->at[p], y);
            for (int x = 0; x < mean->at[p].width; x++)
                means[x] = origin[x] + sums[x] / (whole_frames + counts[x << shift_x]);
            for (int x = 0; deviation && x < mean->at[p].width; x++) {
                const float count = whole_frames + counts[x << shift_x];
                *plane_at(deviation->at[p], x, y) =
                    sqrtf(max_float(squares[x] - square(sums[x]) / count, 0) / max_float(count - 1, 1));
            }
        }
    }
}
