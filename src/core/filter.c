#include "burstdn/core/filter.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <string.h>

const Taps TAPS_TENT = {3, {0.25F, 0.5F, 0.25F}};
const Taps TAPS_BOX3 = {3, {1.0F / 3, 1.0F / 3, 1.0F / 3}};

/* Filters `count` samples along `step`, starting with the tap at `first`. */
static void filter_line(float *out, const float *first, ptrdiff_t step, const Taps *taps, int count) {
    assert(taps->count >= 1 && taps->count <= MOST_TAPS);
    const float *lines[MOST_TAPS];
    for (int k = 0; k < taps->count; k++)
        lines[k] = first + k * step;
    kernels.mix_rows(out, lines, taps, count);
}

/* Rows are filtered in batches: a row read at an offset straight after it was written would stall. */
enum { BATCH = 8 };

Status filter_smooth(Plane out, Plane in, const Taps *taps, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int before = taps->count / 2;
    const Plane rows = plane_new(scratch, out.width + taps->count - 1, BATCH);
    if (!rows.data)
        return FAILED;
    for (int top = 0; top < out.height; top += BATCH) {
        const int count = min_int(BATCH, out.height - top);
        for (int y = 0; y < count; y++)
            filter_line(plane_row(rows, y), plane_at(in, -before, top + y - before), in.stride, taps,
                        rows.width);
        for (int y = 0; y < count; y++)
            filter_line(plane_row(out, top + y), plane_row(rows, y), 1, taps, out.width);
    }
    return OK;
}

Status filter_halve(Plane out, Plane in, const Taps *taps, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    assert(taps->count % 2 == 0);
    const int before = taps->count / 2 - 1;
    const Plane rows = plane_new(scratch, 2 * (out.width + before), BATCH);
    if (!rows.data)
        return FAILED;
    for (int top = 0; top < out.height; top += BATCH) {
        const int count = min_int(BATCH, out.height - top);
        for (int y = 0; y < count; y++)
            filter_line(plane_row(rows, y), plane_at(in, -before, 2 * (top + y) - before), in.stride, taps,
                        rows.width);
        for (int y = 0; y < count; y++)
            kernels.halve_row(plane_row(out, top + y), plane_row(rows, y), taps, out.width);
    }
    return OK;
}

const float QUARTER_WEIGHTS[][4] = {
    [ENLARGE_LINEAR] = {0, 0.25F, 0.75F, 0},
    [ENLARGE_CUBIC] = {-3.0F / 128, 29.0F / 128, 111.0F / 128, -9.0F / 128},
};

static void widen_row(float *out, const float *in, const float weights[4], int count) {
    kernels.double_row(out, in, weights, count / 2);
    if (count % 2) {
        float pair[2];
        kernels.double_row(pair, in + count / 2, weights, 1);
        out[count - 1] = pair[0];
    }
}

Status filter_enlarge(Plane out, Plane in, int shift_x, int shift_y, Enlargement kind, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const float *weights = QUARTER_WEIGHTS[kind];
    const int extra = 2 * shift_y;
    Plane wide = in;
    if (shift_x) {
        wide = shift_y ? plane_new(scratch, out.width, divide_up(out.height, 2) + 2 * extra) : out;
        if (!wide.data)
            return FAILED;
        for (int y = 0; y < wide.height; y++)
            widen_row(plane_row(wide, y), plane_row(in, y - extra), weights, out.width);
        wide.data = plane_row(wide, extra);
    }
    if (!shift_x && !shift_y)
        plane_copy(out, in);
    const Taps taps = {4, {weights[0], weights[1], weights[2], weights[3]}};
    for (int y = 0; shift_y && y < out.height; y++) {
        const int direction = y % 2 ? -1 : 1;
        filter_line(plane_row(out, y), plane_row(wide, y / 2 - 2 * direction), direction * wide.stride, &taps,
                    out.width);
    }
    return OK;
}

Status widen_cells(WideCells *wide, Plane weights, Arena *scratch) {
    const Plane around = plane_inset(weights, -1);
    const Plane half = plane_new(scratch, 2 * around.width, around.height);
    wide->whole = plane_new(scratch, 4 * weights.width, around.height);
    TRY(scratch->failed ? FAILED : filter_enlarge(half, around, 1, 0, ENLARGE_LINEAR, scratch));
    wide->half = plane_view(half, (Rect){2, 0, 2 * weights.width, half.height});
    return filter_enlarge(wide->whole, wide->half, 1, 0, ENLARGE_LINEAR, scratch);
}

void add_by_wide_cells(Plane sums, Plane values, Plane wide) {
    const float cells_per_row = (float)(wide.height - 2) / (float)sums.height;
    for (int y = 0; y < sums.height; y++) {
        const float position = ((float)y + 0.5F) * cells_per_row + 0.5F;
        const int above = (int)position;
        kernels.accumulate(plane_row(sums, y), plane_row(values, y), plane_row(wide, above),
                           plane_row(wide, above + 1), position - (float)above, sums.width);
    }
}

Status add_by_cells(Plane sums, Plane values, Plane weights, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    WideCells wide;
    TRY(widen_cells(&wide, weights, scratch));
    add_by_wide_cells(sums, values, wide.whole);
    return OK;
}

/* Boxes of two by one or two are the common ones. Returns how many it has done. */
static int quick_box_means(float *means, int count, Plane rows, int box_width) {
    if (box_width != 2 || rows.height > 2)
        return 0;
    count = min_int(count, rows.width / 2);
    kernels.pair_means(means, rows.data, plane_row(rows, rows.height - 1), count);
    return count;
}

void filter_box_means(Plane out, Plane in, int box_width, int box_height) {
    for (int y = 0; y < out.height; y++) {
        const int top = min_int(y * box_height, in.height - 1), rows = min_int(box_height, in.height - top);
        float *means = plane_row(out, y);
        const Plane strip = plane_view(in, (Rect){0, top, in.width, rows});
        for (int x = quick_box_means(means, out.width, strip, box_width); x < out.width; x++) {
            const int left = min_int(x * box_width, in.width - 1);
            const int columns = min_int(box_width, in.width - left);
            float sum = 0;
            for (int j = 0; j < rows; j++)
                for (int i = 0; i < columns; i++)
                    sum += *plane_at(in, left + i, top + j);
            means[x] = sum / (float)(rows * columns);
        }
    }
}

float plane_sample(Plane plane, float x, float y) {
    x = clamp_float(x, 0, (float)(plane.width - 1));
    y = clamp_float(y, 0, (float)(plane.height - 1));
    const int left = (int)x, top = (int)y, right = min_int(left + 1, plane.width - 1);
    const float *above = plane_row(plane, top), *below = plane_row(plane, min_int(top + 1, plane.height - 1));
    const float across = x - (float)left;
    const float upper = above[left] + across * (above[right] - above[left]);
    const float lower = below[left] + across * (below[right] - below[left]);
    return upper + (y - (float)top) * (lower - upper);
}
