#include "burstdn/core/plane.h"

#include "burstdn/base/numeric.h"
#include "burstdn/kernels/kernels.h"

#include <string.h>

enum { FLOATS_PER_LINE = 16 };

Plane plane_new(Arena *arena, int width, int height) {
    /* An odd number of cache lines spreads a column over all sets of the cache. */
    const int stride = (divide_up(width, FLOATS_PER_LINE) | 1) * FLOATS_PER_LINE;
    return (Plane){NEW(arena, float, (size_t)stride *(size_t)height), width, height, stride};
}

Plane plane_zeroed(Arena *arena, int width, int height) {
    const Plane plane = plane_new(arena, width, height);
    if (plane.data)
        plane_fill(plane, 0);
    return plane;
}

Plane plane_constant(Arena *arena, int width, float value) {
    const Plane row = {NEW(arena, float, width), width, 1, 0};
    if (row.data)
        plane_fill(row, value);
    return row;
}

Plane plane_padded(Arena *arena, int width, int height, int margin) {
    const Plane plane = plane_new(arena, width + 2 * margin, height + 2 * margin);
    return plane.data ? plane_inset(plane, margin) : plane;
}

void plane_fill(Plane plane, float value) {
    for (int y = 0; y < plane.height; y++) {
        float *row = plane_row(plane, y);
        for (int x = 0; x < plane.width; x++)
            row[x] = value;
    }
}

void plane_copy(Plane out, Plane in) {
    const size_t bytes = (size_t)min_int(out.width, in.width) * sizeof(float);
    for (int y = 0; y < min_int(out.height, in.height); y++)
        memcpy(plane_row(out, y), plane_row(in, y), bytes);
}

void plane_add(Plane out, Plane in, float factor) {
    const Taps taps = {2, {1, factor}};
    for (int y = 0; y < out.height; y++)
        kernels.mix_rows(plane_row(out, y), (const float *[]){plane_row(out, y), plane_row(in, y)}, &taps,
                         out.width);
}

void plane_scale(Plane plane, float factor) {
    const Taps taps = {1, {factor}};
    for (int y = 0; y < plane.height; y++)
        kernels.mix_rows(plane_row(plane, y), (const float *[]){plane_row(plane, y)}, &taps, plane.width);
}

void plane_multiply(Plane out, Plane a, Plane b) {
    for (int y = 0; y < out.height; y++)
        kernels.multiply(plane_row(out, y), plane_row(a, y), plane_row(b, y), out.width);
}

void plane_divide(Plane out, Plane a, Plane b) {
    for (int y = 0; y < out.height; y++)
        kernels.divide(plane_row(out, y), plane_row(a, y), plane_row(b, y), out.width);
}

void plane_multiply_add(Plane out, Plane a, Plane b) {
    for (int y = 0; y < out.height; y++)
        kernels.multiply_add(plane_row(out, y), plane_row(a, y), plane_row(b, y), out.width);
}

float plane_mean(Plane plane) {
    double sum = 0;
    for (int y = 0; y < plane.height; y++)
        for (int x = 0; x < plane.width; x++)
            sum += *plane_at(plane, x, y);
    return (float)(sum / plane.width / plane.height);
}

/* The index inside [start, start + length) that stands in for `index`. */
static int mirrored(int index, int start, int length, int period) {
    const int offset = index - start;
    if (period > 2 && length >= period)
        return start + (offset < 0 ? modulo(offset, period) : length - period + (offset - length) % period);
    const int repeats_edge = period == 1 || length == 1;
    const int cycle = 2 * (length - 1 + repeats_edge), place = modulo(offset, cycle);
    return start + (place < length ? place : cycle - repeats_edge - place);
}

static void mirror_columns(Plane plane, Rect known, int from, int to, int period) {
    for (int x = from; x < to; x++) {
        const int source = mirrored(x, known.x, known.width, period);
        for (int y = known.y; y < known.y + known.height; y++)
            *plane_at(plane, x, y) = *plane_at(plane, source, y);
    }
}

void plane_mirror(Plane plane, Rect known, int period) {
    mirror_columns(plane, known, 0, known.x, period);
    mirror_columns(plane, known, known.x + known.width, plane.width, period);
    for (int y = 0; y < plane.height; y++)
        if (y < known.y || y >= known.y + known.height)
            memcpy(plane_row(plane, y), plane_row(plane, mirrored(y, known.y, known.height, period)),
                   (size_t)plane.width * sizeof(float));
}

void plane_mirror_margin(Plane plane, int margin) {
    plane_mirror(plane_inset(plane, -margin), (Rect){margin, margin, plane.width, plane.height}, 1);
}

Plane plane_window(Arena *arena, Plane whole, Rect rect) {
    if (rect_contains(plane_rect(whole), rect))
        return plane_view(whole, rect);
    const Rect inside = rect_clamp(rect, whole.width, whole.height), all = rect_union(rect, inside);
    const Plane copy = plane_new(arena, all.width, all.height);
    if (!copy.data)
        return copy;
    const Rect known = {inside.x - all.x, inside.y - all.y, inside.width, inside.height};
    plane_copy(plane_view(copy, known), plane_view(whole, inside));
    plane_mirror(copy, known, 1);
    return plane_view(copy, (Rect){rect.x - all.x, rect.y - all.y, rect.width, rect.height});
}

static float largest_of_three(const float *middle) {
    return max_float(max_float(middle[-1], middle[0]), middle[1]);
}

void plane_dilate(Plane out, Plane in) {
    for (int y = 0; y < out.height; y++) {
        const float *above = plane_row(in, y - 1), *own = plane_row(in, y), *below = plane_row(in, y + 1);
        float *restrict row = plane_row(out, y);
        for (int x = 0; x < out.width; x++)
            row[x] = max_float(max_float(largest_of_three(above + x), largest_of_three(below + x)),
                               largest_of_three(own + x));
    }
}
