/* The witnesses' consensus is each offset plus an error. It is taken by Wiener's gain, P / (P + error^2),
 * where P is the pattern's variance; a warm photosite that is far outside both is taken whole. */
#include "pattern.h"

#include "consensus.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { REGION = 128, MARGIN = 4, TILE = REGION - 2 * MARGIN, CELL = 8 };

static const float LEAST_MOVE = 2;    /* pixels */
static const float WARM_ERRORS = 3;   /* an offset's square beyond this many errors is all its own */
static const float ERRORS_SPREAD = 2; /* times the error's variance: a cell's power may exceed it by chance */

/* A cell whose median offset has this many times the expected variance holds something that the camera
 * follows. */
static const float STILL_POWER = 6;

typedef struct {
    const Witnesses *witnesses;
    const float *variances;
    Tiling tiling;
    Image offsets;
} PatternJob;

static float median_power(Plane cell) {
    static const float MEDIAN_OF_SQUARES = 0.455F; /* of a normal variable, over its variance */
    float squares[CELL * CELL];
    for (int i = 0; i < cell.width * cell.height; i++)
        squares[i] = square(*plane_at(cell, i % cell.width, i / cell.width));
    return median(squares, cell.width * cell.height) / MEDIAN_OF_SQUARES;
}

static void shrink_cell(Plane offsets, Plane errors, float variance) {
    const float noise = square(plane_mean(errors));
    if (median_power(offsets) > STILL_POWER * variance + ERRORS_SPREAD * noise) {
        plane_fill(offsets, 0);
        return;
    }
    for (int y = 0; y < offsets.height; y++) {
        for (int x = 0; x < offsets.width; x++) {
            float *offset = plane_at(offsets, x, y);
            const float own_noise = max_float(noise, square(*plane_at(errors, x, y)));
            const float power = max_float(variance, square(*offset) - square(WARM_ERRORS) * own_noise);
            *offset *= power / (power + noise + (float)TINY);
        }
    }
}

static void store_offsets(const Image *image, int plane, Plane offsets, Rect rect) {
    for (int y = 0; y < rect.height; y++)
        kernels.pack(image_row(image, plane, rect.y + y) + (size_t)rect.x * sizeof(uint16_t), 16,
                     (const float *[]){plane_row(offsets, y)}, 1, rect.width, PATTERN_ZERO, PATTERN_ZERO);
}

static Status measure_tile(const void *context, int index, Arena *scratch, Error *error) {
    const PatternJob *job = context;
    const Format *format = &job->offsets.format;
    const Rect tile = tiling_rect(job->tiling, index), inside = rect_intersect(tile, format_rect(format));
    Testimony testimony;
    TRY(witnesses_testify(&testimony, job->witnesses, rect_grow(tile, MARGIN),
                          (Parting){.distance = LEAST_MOVE}, scratch, error));
    const Plane none = plane_constant(scratch, TILE, 0);
    for (int p = 0; none.data && p < format_stored_planes(format); p++) {
        const Rect rect = format_plane_rect(format, p, inside);
        if (testimony.count < FEWEST_WITNESSES) {
            store_offsets(&job->offsets, p, none, rect);
            continue;
        }
        const Consensus mark = consensus_in_place(testimony.at[p], testimony.count);
        const Tiling cells = tiling_of(mark.value.width, mark.value.height, CELL, CELL);
        for (int i = 0; i < cells.count; i++)
            shrink_cell(plane_view(mark.value, tiling_rect(cells, i)),
                        plane_view(mark.error, tiling_rect(cells, i)), job->variances[p]);
        const Rect within = format_plane_rect(format, p, (Rect){MARGIN, MARGIN, TILE, TILE});
        store_offsets(&job->offsets, p, plane_view(mark.value, within), rect);
    }
    return OK;
}

Status pattern_measure(Burst *burst, const Witnesses *witnesses, const float variances[MOST_PLANES],
                       const Workers *workers, Error *error) {
    const Format *frames = &burst->format;
    Format format =
        format_plain(frames->width, frames->height, marks_planes(frames) > 1 ? LAYOUT_YCC : LAYOUT_GREY, 16);
    format.shift_x = frames->shift_x;
    format.shift_y = frames->shift_y;
    SCOPED_IMAGE(offsets);
    TRY(image_create(&offsets, &format, error));
    const PatternJob job = {witnesses, variances, tiling_of(format.width, format.height, TILE, TILE),
                            offsets};
    TRY(parallel_for(workers, job.tiling.count, measure_tile, &job, error));
    TRY(store_create(&burst->marks.pattern, 1, store_spare(burst->store), error));
    return store_put(burst->marks.pattern, 0, &offsets, error);
}
