/* Separable filters. Each reads `in` beyond its edges, by half the kernel, and fills all of `out`. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/kernels/kernels.h"

enum { FILTER_MARGIN = MOST_TAPS / 2 };

extern const Taps TAPS_TENT; /* 1 2 1 */
extern const Taps TAPS_BOX3;

/* An even kernel takes its extra tap from before the sample. */
MUST_USE Status filter_smooth(Plane out, Plane in, const Taps *taps, Arena *scratch);

/* Filters with an even kernel centred on each 2 x 2 cell and keeps one sample for the cell. */
MUST_USE Status filter_halve(Plane out, Plane in, const Taps *taps, Arena *scratch);

typedef enum { ENLARGE_LINEAR, ENLARGE_CUBIC } Enlargement;

/* Of in[x - 2] to in[x + 1], for the place a quarter sample before in[x]. The cubic is Catmull-Rom's. */
extern const float QUARTER_WEIGHTS[][4];

/* Doubles each axis whose shift is 1, with the siting of filter_halve and of JPEG's chroma. */
MUST_USE Status filter_enlarge(Plane out, Plane in, int shift_x, int shift_y, Enlargement kind,
                               Arena *scratch);

enum { CELLS_REACH = 3 };

/* sums += values * weights, where each weight is for 4 x 4 samples and is interpolated between them. Reads
 * CELLS_REACH weights beyond their edges. */
MUST_USE Status add_by_cells(Plane sums, Plane values, Plane weights, Arena *scratch);

/* The same in two steps, for weights that serve several planes: their rows, and one more above and below, are
 * interpolated to 4 and to 2 samples a cell. Those live in `scratch`. */
typedef struct {
    Plane whole, half;
} WideCells;

MUST_USE Status widen_cells(WideCells *wide, Plane weights, Arena *scratch);
void add_by_wide_cells(Plane sums, Plane values, Plane wide);

/* Means of boxes of samples. Boxes that stick out of `in` use the part inside. */
void filter_box_means(Plane out, Plane in, int box_width, int box_height);

/* Linear interpolation; positions outside the plane take the nearest edge. */
float plane_sample(Plane plane, float x, float y);
