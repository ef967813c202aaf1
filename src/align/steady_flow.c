/* A flow that follows a passer-by would make all frames agree that he is there. Parallax is small and changes
 * slowly across the picture, so a wide median of the small shifts keeps it. */
#include "burstdn/align/steady_flow.h"

#include "burstdn/base/numeric.h"

enum { REACH = 3, WINDOW = 2 * REACH + 1 };

/* Shares of the picture's longer side. */
static const float MOST_PARALLAX = 0.01F, WINDOW_SIDE = 0.25F;

static Shift median_shift(const Flow *flow, int column, int row, int step, float longest) {
    float across[WINDOW * WINDOW], down[WINDOW * WINDOW];
    int count = 0;
    for (int k = 0; k < WINDOW * WINDOW; k++) {
        const int x = column + step * (k % WINDOW - REACH), y = row + step * (k / WINDOW - REACH);
        if (x < 0 || y < 0 || x >= flow->columns || y >= flow->rows)
            continue;
        const Shift shift = flow->shifts[y * flow->columns + x];
        if (square(shift.x) + square(shift.y) <= square(longest)) {
            across[count] = shift.x;
            down[count++] = shift.y;
        }
    }
    return (Shift){median(across, count), median(down, count)};
}

static Status steady_flow(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Burst *burst = context;
    const Flow *flow = &burst->frames[index].motion.flow;
    if (!burst->frames[index].used || !flow->shifts)
        return OK;
    Flow before = *flow;
    before.shifts = arena_copy(scratch, flow->shifts, sizeof(Shift) * (size_t)(flow->columns * flow->rows));
    if (!before.shifts)
        return FAILED;
    const float side = (float)max_int(burst->format.width, burst->format.height);
    const int step = (int)ceilf(WINDOW_SIDE * side / (float)(WINDOW * flow->spacing));
    for (int i = 0; i < flow->columns * flow->rows; i++)
        flow->shifts[i] =
            median_shift(&before, i % flow->columns, i / flow->columns, step, MOST_PARALLAX * side);
    return OK;
}

Status steady_flows(Burst *burst, const Workers *workers, Error *error) {
    return parallel_for(workers, burst->count, steady_flow, burst, error);
}
