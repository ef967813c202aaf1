/* A sample's black is a repeating pattern plus a delta for its column and one for its row. The specification
 * scales each plane by its white less its highest black. */
#include "dng_levels.h"

#include "dng_tags.h"
#include "reals.h"

#include "burstdn/base/numeric.h"

enum { MOST_REPEAT = 8 };

typedef struct {
    int rows, columns, samples; /* of the pattern */
    float pattern[MOST_REPEAT][MOST_REPEAT][MOST_PLANES];
    float *by_column, *by_row;
    float highest[MOST_PLANES], white[MOST_PLANES];
    bool whole_steps; /* one black and one white can be had by adding whole numbers */
} Levels;

static float level(const Directory *sensor, int tag, int index, double otherwise) {
    /* Some files give one value for all. */
    const double value =
        directory_number(sensor, tag, (uint32_t)index, directory_number(sensor, tag, 0, otherwise));
    return (float)fmin(fmax(value, -(double)UINT32_MAX), UINT32_MAX);
}

static float *read_deltas(Levels *levels, const Directory *sensor, int tag, int count, Arena *arena) {
    float *deltas = NEW(arena, float, count);
    for (int i = 0; deltas && i < count; i++) {
        deltas[i] = level(sensor, tag, i, 0);
        levels->whole_steps &= deltas[i] - deltas[0] == roundf(deltas[i] - deltas[0]);
    }
    return deltas;
}

static float highest_delta(const float *deltas, int first, int step, int count) {
    float highest = deltas[first % count];
    for (int i = first; i < count; i += step)
        highest = max_float(highest, deltas[i]);
    return highest;
}

static void read_plane_levels(Levels *levels, int plane, const DngLayout *layout, const Directory *sensor) {
    levels->white[plane] = level(sensor, TAG_WHITE, plane, layout->reals ? 1 : exp2(layout->bits) - 1);
    levels->highest[plane] = -INFINITY;
    for (int y = 0; y < levels->rows; y++) {
        for (int x = 0; x < levels->columns; x++) {
            const float black = levels->pattern[y][x][plane] =
                level(sensor, TAG_BLACK, (y * levels->columns + x) * levels->samples + plane, 0);
            const float step = black - levels->pattern[0][0][0];
            levels->whole_steps &= step == roundf(step);
            levels->highest[plane] =
                max_float(levels->highest[plane],
                          black + highest_delta(levels->by_row, y, levels->rows, layout->active.height) +
                              highest_delta(levels->by_column, x, levels->columns, layout->active.width));
        }
    }
    levels->whole_steps &=
        levels->white[plane] - levels->highest[plane] == levels->white[0] - levels->highest[0];
}

static Status read_levels(Levels *levels, const DngLayout *layout, const Directory *sensor, Arena *arena,
                          Error *error) {
    *levels = (Levels){.rows = (int)clamp_float(level(sensor, TAG_BLACK_SIZE, 0, 1), 1, MOST_SIDE),
                       .columns = (int)clamp_float(level(sensor, TAG_BLACK_SIZE, 1, 1), 1, MOST_SIDE),
                       .samples = format_pixel_samples(&layout->format),
                       .whole_steps = true};
    if (levels->rows > MOST_REPEAT || levels->columns > MOST_REPEAT)
        return FAIL(error, "damaged raw: its black levels repeat after %d x %d pixels", levels->columns,
                    levels->rows);
    levels->by_column = read_deltas(levels, sensor, TAG_BLACK_BY_COLUMN, layout->active.width, arena);
    levels->by_row = read_deltas(levels, sensor, TAG_BLACK_BY_ROW, layout->active.height, arena);
    if (!levels->by_column || !levels->by_row)
        return FAIL_MEMORY(error);
    const float least_range = layout->reals ? 1e-6F : 2;
    for (int plane = 0; plane < levels->samples; plane++) {
        read_plane_levels(levels, plane, layout, sensor);
        if (levels->white[plane] - levels->highest[plane] < least_range)
            return FAIL(error, "damaged raw: its white level, %g, is not above its black level, %g",
                        (double)levels->white[plane], (double)levels->highest[plane]);
    }
    return OK;
}

/* Counts stay as they are where they can; else they are spread, so that rounding loses nothing that matters.
 */
static void choose_levels(Format *format, const Levels *levels) {
    if (format->depth == REAL_DEPTH) {
        format->black = 0;
        format->white = REAL_WHITE;
        return;
    }
    const float black = max_float(levels->highest[0], 0),
                white = black + levels->white[0] - levels->highest[0];
    const bool as_they_are = levels->whole_steps && levels->highest[0] >= 0 && white <= UINT16_MAX;
    format->white = as_they_are ? roundf(white) : UINT16_MAX;
    format->black = black * format->white / white;
}

static Status linearise(const Image *stored, const Directory *sensor, Arena *arena, Error *error) {
    const Field *field = directory_find(sensor, TAG_LINEARISATION);
    if (!field || stored->format.depth == REAL_DEPTH)
        return OK;
    const int size = field->count > UINT16_MAX ? UINT16_MAX + 1 : (int)field->count;
    uint16_t *table = NEW(arena, uint16_t, size);
    if (!table)
        return FAIL_MEMORY(error);
    for (int i = 0; i < size; i++)
        table[i] = (uint16_t)clamp_float(level(sensor, TAG_LINEARISATION, i, 0), 0, UINT16_MAX);
    for (int y = 0, count = stored->format.width * format_pixel_samples(&stored->format);
         y < stored->format.height; y++)
        for (uint16_t *sample = image_row16(stored, y), *end = sample + count; sample < end; sample++)
            *sample = table[min_int(*sample, size - 1)];
    return OK;
}

/* For each sample of a row: out = (in - blacks - delta) * gains + black. */
typedef struct {
    const float *blacks, *gains;
    float delta;
    int count;
} RowLevels;

static void level_integers(uint16_t *out, const uint16_t *in, RowLevels row, float black, float white) {
    for (int i = 0; i < row.count; i++)
        out[i] = (uint16_t)(int)clamp_float(
            ((float)in[i] - row.blacks[i] - row.delta) * row.gains[i] + black + 0.5F, 0, white);
}

static void limit_integers(uint16_t *out, const uint16_t *in, int count, uint16_t white) {
    for (int i = 0; i < count; i++)
        out[i] = in[i] < white ? in[i] : white;
}

static void level_reals(float *out, const float *in, RowLevels row) {
    for (int i = 0; i < row.count; i++)
        out[i] =
            REAL_WHITE * real_tamed(((double)in[i] - row.blacks[i] - row.delta) * row.gains[i] / REAL_WHITE);
}

Status dng_level(Image *image, const Image *stored, const DngLayout *layout, const Directory *sensor,
                 Error *error) {
    SCOPED_ARENA(arena);
    Levels levels;
    TRY(read_levels(&levels, layout, sensor, &arena, error));
    TRY(linearise(stored, sensor, &arena, error));
    Format *format = &image->format;
    choose_levels(format, &levels);
    const int samples = levels.samples, count = format->width * samples;
    float *gains = NEW(&arena, float, count), *blacks = NEW(&arena, float, count *levels.rows);
    if (arena.failed)
        return FAIL_MEMORY(error);
    bool level_already = true;
    for (int i = 0; i < count; i++) {
        const int x = i / samples, plane = i % samples;
        gains[i] = (format->white - format->black) / (levels.white[plane] - levels.highest[plane]);
        for (int y = 0; y < levels.rows; y++) {
            blacks[y * count + i] = levels.pattern[y][x % levels.columns][plane] + levels.by_column[x];
            level_already &= gains[i] == 1 && blacks[y * count + i] == format->black;
        }
    }
    const ptrdiff_t left = (ptrdiff_t)layout->active.x * samples;
    for (int y = 0; y < format->height; y++) {
        const RowLevels row = {blacks + (ptrdiff_t)(y % levels.rows) * count, gains, levels.by_row[y], count};
        if (format->depth == REAL_DEPTH)
            level_reals(image_row32(image, y), image_row32(stored, layout->active.y + y) + left, row);
        else if (level_already && row.delta == 0)
            limit_integers(image_row16(image, y), image_row16(stored, layout->active.y + y) + left, count,
                           (uint16_t)format->white);
        else
            level_integers(image_row16(image, y), image_row16(stored, layout->active.y + y) + left, row,
                           format->black, format->white);
    }
    return OK;
}
