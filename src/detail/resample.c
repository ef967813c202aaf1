#include "resample.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/interpolator.h"

static_assert(MOST_TAPS == WARP_TAPS, "the warp's interpolator is used");

enum { BATCH = 8 }; /* rows; one that is read at an offset straight after it was written would stall */

/* Returns the first input that is weighed. */
static int weigh(float weights[MOST_TAPS], double place, float sharpening) {
    const int whole = (int)floor(place);
    float plain[MOST_TAPS];
    warp_weights(plain, (float)(place - whole));
    for (int k = 0; k < MOST_TAPS; k++)
        weights[k] = plain[k] + sharpening * (2 * plain[k] - plain[max_int(k - 1, 0)] -
                                              plain[min_int(k + 1, MOST_TAPS - 1)]);
    return whole - TAPS_BEFORE;
}

typedef struct {
    int first, count; /* the inputs that are read */
    int32_t *starts;  /* counted from the first */
    Plane weights;
} Columns;

static Status weigh_columns(Columns *columns, int width, Resampling how, Arena *scratch) {
    *columns =
        (Columns){.starts = NEW(scratch, int32_t, width), .weights = plane_new(scratch, width, MOST_TAPS)};
    if (scratch->failed)
        return FAILED;
    for (int x = 0; x < width; x++) {
        float weights[MOST_TAPS];
        const int start = weigh(weights, how.start.x + x * how.step, how.sharpening);
        columns->first = x ? columns->first : start;
        columns->starts[x] = start - columns->first;
        columns->count = columns->starts[x] + MOST_TAPS;
        for (int k = 0; k < MOST_TAPS; k++)
            *plane_at(columns->weights, x, k) = weights[k];
    }
    return OK;
}

Status resample_planes(const Plane *out, const Plane *in, int count, Resampling how, Arena *scratch) {
    assert(how.step > 0 && how.step <= 2);
    REWIND_AT_EXIT(scratch);
    Columns columns;
    TRY(weigh_columns(&columns, out->width, how, scratch));
    const Plane rows = plane_zeroed(scratch, columns.count + RESAMPLING_SPARE, BATCH * count);
    if (!rows.data)
        return FAILED;
    for (int top = 0; top < out->height; top += BATCH) {
        const int batch = min_int(BATCH, out->height - top);
        for (int y = 0; y < batch; y++) {
            float weights[MOST_TAPS];
            const int first = weigh(weights, how.start.y + (top + y) * how.step, how.sharpening);
            for (int p = 0; p < count; p++)
                kernels.resample_rows(plane_row(rows, y * count + p), plane_at(in[p], columns.first, first),
                                      in[p].stride, weights, how.least_share, columns.count);
        }
        for (int i = 0; i < batch * count; i++)
            kernels.resample_row(plane_row(out[i % count], top + i / count), plane_row(rows, i),
                                 columns.starts, columns.weights, how.least_share);
    }
    return OK;
}
