#include "mark_shapes.h"

#include "speckle.h"
#include "still_points.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum {
    LINE_PROBES = 40, /* along each half of a line */
    /* Lines to each side that tell the scene's own level: beside a lone mark, and where every line has one.
     */
    NARROW_TREND = 6,
    WIDE_TREND = 60,
    LINE_REACH = 2, /* lines to each side, over which the pyramid spreads one */
};

/* The energy of a line's offset over that of its doubt: in the median line of a pattern, and in one line
 * alone, which is one of thousands. */
static const float PATTERNED = 3, LONE_MARK = 25;

static float *sample_of(Plane plane, int line, int along, bool upright) {
    return upright ? plane_at(plane, line, along) : plane_at(plane, along, line);
}

/* The level of each line against the first, from the steps that hold all along them. */
static void line_levels(float *levels, Plane plane, bool upright) {
    const int count = upright ? plane.width : plane.height, length = upright ? plane.height : plane.width;
    levels[0] = 0;
    for (int line = 1; line < count; line++) {
        float steps[LINE_PROBES];
        for (int i = 0; i < LINE_PROBES; i++) {
            const int along = i * length / LINE_PROBES;
            steps[i] = *sample_of(plane, line, along, upright) - *sample_of(plane, line - 1, along, upright);
        }
        /* Unlike the median, the mean of the middle steps leaves little error to add up from line to line. */
        const float low = quantile(steps, LINE_PROBES, 0.15F), high = quantile(steps, LINE_PROBES, 0.85F);
        float sum = 0;
        for (int i = 0; i < LINE_PROBES; i++)
            sum += clamp_float(steps[i], low, high);
        levels[line] = levels[line - 1] + sum / LINE_PROBES;
    }
}

/* What each line has over a running median, which follows the scene's slopes and its horizon. */
static void line_offsets(float *offsets, const float *levels, int count, int reach) {
    for (int line = 0; line < count; line++) {
        float around[2 * WIDE_TREND + 1];
        for (int i = -reach; i <= reach; i++)
            around[i + reach] =
                levels[line + i >= 0 && line + i < count ? line + i : clamp_int(line - i, 0, count - 1)];
        offsets[line] = levels[line] - median(around, 2 * reach + 1);
    }
}

static float energy_around(const float *offsets, int line, int count) {
    float sum = 0;
    for (int i = -LINE_REACH; i <= LINE_REACH; i++)
        sum += square(offsets[clamp_int(line + i, 0, count - 1)]);
    return sum;
}

static float usual_energy(const float *offsets, int count, float *room) {
    for (int line = 0; line < count; line++)
        room[line] = energy_around(offsets, line, count);
    return median(room, count);
}

/* For each line, what it has over its neighbours, and how far that is in doubt. */
typedef struct {
    int count;
    float *offsets, *doubts;
    float *levels[2], *room;
} Lines;

static Plane half_of(Plane plane, int half, bool upright) {
    const int width = upright ? plane.width : plane.width / 2,
              height = upright ? plane.height / 2 : plane.height;
    return plane_view(plane, (Rect){upright ? 0 : half * width, upright ? half * height : 0, width, height});
}

/* A mark is the same along both halves of its line, and in early frames as in late ones. */
static void measure_lines(const Lines *lines, const Stillness *stillness, bool upright) {
    line_levels(lines->room, stillness->change, upright);
    line_offsets(lines->doubts, lines->room, lines->count, NARROW_TREND);
    for (int half = 0; half < 2; half++) {
        line_levels(lines->levels[half], half_of(stillness->mean, half, upright), upright);
        line_offsets(half ? lines->room : lines->offsets, lines->levels[half], lines->count, NARROW_TREND);
    }
    for (int line = 0; line < lines->count; line++) {
        const float first = lines->offsets[line], second = lines->room[line];
        lines->offsets[line] = (first + second) / 2;
        lines->doubts[line] = hypotf(lines->doubts[line], (first - second) / 2);
        lines->levels[0][line] = (lines->levels[0][line] + lines->levels[1][line]) / 2;
    }
}

static Status remove_lines(const Stillness *stillness, bool upright, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane mean = stillness->mean;
    const int count = upright ? mean.width : mean.height;
    const Plane rows = plane_new(scratch, count, 5);
    if (!rows.data)
        return FAILED;
    const Lines lines = {count,
                         plane_row(rows, 0),
                         plane_row(rows, 1),
                         {plane_row(rows, 2), plane_row(rows, 3)},
                         plane_row(rows, 4)};
    measure_lines(&lines, stillness, upright);
    const float usual = usual_energy(lines.doubts, count, lines.room);
    const bool every_line = usual_energy(lines.offsets, count, lines.room) > PATTERNED * usual;
    if (every_line)
        line_offsets(lines.offsets, lines.levels[0], count, WIDE_TREND);
    float *taken = lines.room;
    for (int line = 0; line < count; line++) {
        const float stays = energy_around(lines.offsets, line, count),
                    doubt = energy_around(lines.doubts, line, count);
        const bool lone_mark = stays > LONE_MARK * max_float(usual, doubt);
        taken[line] = every_line || lone_mark ? lines.offsets[line] : 0;
    }
    for (int y = 0; y < mean.height; y++)
        for (int x = 0; x < mean.width; x++)
            *plane_at(mean, x, y) -= taken[upright ? x : y];
    return OK;
}

Status mark_shapes_remove(const Stillness *stillness, Arena *scratch) {
    TRY(remove_lines(stillness, false, scratch));
    TRY(remove_lines(stillness, true, scratch));
    still_points_remove_hot(stillness->mean, stillness->change);
    TRY(still_points_remove_dust(stillness->mean, stillness->change, scratch));
    return speckle_remove(stillness->mean, stillness->change, scratch);
}
