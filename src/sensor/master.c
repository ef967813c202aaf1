/* A plain mean, in which a value far from the frames' consensus, a cosmic ray's or a speck's, is replaced by
 * that consensus. A median alone would be a quarter noisier. */
#include "burstdn/sensor/master.h"

#include "consensus.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum {
    BAND = 4,         /* rows */
    GROUP = 16,       /* frames that are compared at once */
    OWN_SCATTER = 5,  /* with this many, a sample's own quartiles are safe from one outlier */
    CENTRE_PART = 10, /* the centre is this part of the picture's shorter side, */
    MOST_CENTRE = 96, /* and no more pixels than this */
};

/* What is stored for 0, and the steps from there to 1: a dark's noise goes below 0, and a flat may pass 1. */
static const struct {
    float zero, steps;
} SCALES[CALIBRATION_KINDS] = {[CALIBRATION_DARK] = {8192, 57343}, [CALIBRATION_FLAT] = {0, 16384}};

static const float OUTLYING = 5; /* deviations */

/* Levels of the centre, in linear light. */
static const float BRIGHTEST_DARK = 0.15F, DARKEST_FLAT = 0.005F, BRIGHTEST_FLAT = 0.97F;

typedef struct {
    float of[MOST_PLANES]; /* each colour */
} Levels;

typedef struct {
    const Master *master;
    const Burst *burst;
    const LightCurve *curve;
    DarkShare dark;
    int *frames, count;
    Levels *centres; /* for each of `frames` */
} Averager;

size_t master_bytes(const Format *format) {
    return (size_t)format->width * (size_t)format->height * (size_t)marks_planes(format) * sizeof(uint16_t);
}

Master master_new(CalibrationKind kind, const Format *format, Arena *arena) {
    return (Master){kind, format->width, format->height, marks_planes(format),
                    arena_alloc(arena, master_bytes(format), 1)};
}

static uint16_t *master_row(const Master *master, int channel, int y) {
    return master->samples + ((size_t)channel * (size_t)master->height + (size_t)y) * (size_t)master->width;
}

void master_read_row(float *out, const Master *master, int channel, int y) {
    const float scale = 1 / SCALES[master->kind].steps;
    kernels.unpack16(out, master_row(master, channel, y), master->width, scale,
                     -SCALES[master->kind].zero * scale);
}

static Status read_rows(Planes *light, const Averager *averager, int index, Rect rows, Arena *scratch,
                        Error *error) {
    TRY(light_read(light, averager->burst, averager->frames[index], rows, averager->curve, scratch, error));
    const Plane dark = plane_new(scratch, rows.width, 1);
    for (int c = 0; dark.data && averager->dark.share > 0 && c < light->count; c++) {
        for (int y = 0; y < rows.height; y++) {
            master_read_row(dark.data, averager->dark.master, c, rows.y + y);
            plane_add(plane_view(light->at[c], (Rect){0, y, rows.width, 1}), dark, -averager->dark.share);
        }
    }
    return dark.data ? OK : FAILED;
}

static float middle_half_mean(float *values, int count) {
    sort_floats(values, count);
    return count ? plane_mean((Plane){values + count / 4, count - count / 4 * 2, 1, 0}) : 0;
}

static Status check_centre(Levels centre, CalibrationKind kind, int colours, const char *path, Error *error) {
    for (int c = 0; c < colours; c++) {
        if (kind == CALIBRATION_DARK && centre.of[c] > BRIGHTEST_DARK)
            return FAIL(error, "%s: it is too bright for a dark, which is taken with the lens capped", path);
        if (kind == CALIBRATION_FLAT && centre.of[c] < DARKEST_FLAT)
            return FAIL(error, "%s: it is too dark for a flat, which shows an evenly lit white sheet", path);
        if (kind == CALIBRATION_FLAT && centre.of[c] > BRIGHTEST_FLAT)
            return FAIL(error, "%s: the flat is blown; expose it less", path);
    }
    return OK;
}

static Status measure_centre(const void *context, int index, Arena *scratch, Error *error) {
    const Averager *averager = context;
    const Format *format = &averager->burst->format;
    const int shorter = min_int(format->width, format->height);
    const int side = min_int(clamp_int(shorter / CENTRE_PART, MOSAIC_SIZE, MOST_CENTRE), shorter);
    const Rect rows = {0, (format->height - side) / 4 * 2, format->width, side};
    Planes light;
    TRY(read_rows(&light, averager, index, rows, scratch, error));
    float *values = NEW(scratch, float, side *side);
    if (!values)
        return FAILED;
    for (int c = 0; c < format_channels(format); c++) {
        int count = 0;
        for (int i = 0; i < side * side; i++) {
            const int x = (format->width - side) / 2 + i % side, y = i / side;
            if (light.count > 1 || format_colour_at(format, x, rows.y + y) == c)
                values[count++] = *plane_at(light.at[light.count > 1 ? c : 0], x, y);
        }
        averager->centres[index].of[c] = middle_half_mean(values, count);
    }
    return check_centre(averager->centres[index], averager->master->kind, format_channels(format),
                        averager->burst->frames[averager->frames[index]].path, error);
}

/* Each flat has its own brightness, as the light may have changed between them. */
static void normalise(const Planes *light, Levels centre, const Format *format, int top) {
    for (int c = 0; c < light->count; c++) {
        for (int y = 0; y < light->at[c].height; y++) {
            float *row = plane_row(light->at[c], y);
            for (int phase = 0; phase < format->period; phase++) {
                const float gain = 1 / centre.of[c + format_colour_at(format, phase, top + y)];
                for (int x = phase; x < light->at[c].width; x += format->period)
                    row[x] *= gain;
            }
        }
    }
}

/* Two frames have no majority; but rays only brighten a dark, and specks darken a flat. */
static void choose_of_two(Plane out, const Plane *pair, CalibrationKind kind) {
    for (int y = 0; y < out.height; y++) {
        for (int x = 0; x < out.width; x++) {
            const float a = *plane_at(pair[0], x, y), b = *plane_at(pair[1], x, y);
            *plane_at(out, x, y) = kind == CALIBRATION_DARK ? min_float(a, b) : max_float(a, b);
        }
    }
}

/* Adds `share` of each plane to `sum`, without its outliers. */
static Status add_group(Plane sum, const Plane *planes, int count, float share, CalibrationKind kind,
                        Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Plane sorted[GROUP] = {0};
    for (int i = 0; i < count; i++) {
        sorted[i] = plane_new(scratch, sum.width, sum.height);
        if (!sorted[i].data)
            return FAILED;
        plane_copy(sorted[i], planes[i]);
    }
    const Consensus agreed = consensus_in_place(sorted, count);
    if (count == 2)
        choose_of_two(agreed.value, planes, kind);
    /* Of a pair, the consensus has the noise of one, so the distance from it has twice the variance. */
    const float limit_per_error = OUTLYING * sqrtf(count == 2 ? 4 : (float)count);
    const float usual_error = count > 1 ? plane_typical_size(agreed.error) : 0;
    for (int y = 0; y < sum.height; y++) {
        for (int i = 0; i < count; i++) {
            const float *row = plane_row(planes[i], y), *middle = plane_row(agreed.value, y);
            const float *errors = count >= OWN_SCATTER ? plane_row(agreed.error, y) : NULL;
            for (int x = 0; x < sum.width; x++) {
                const float limit = limit_per_error * max_float(usual_error, errors ? errors[x] : 0);
                *plane_at(sum, x, y) += share * (fabsf(row[x] - middle[x]) > limit ? middle[x] : row[x]);
            }
        }
    }
    return OK;
}

static Status add_frames(const Planes *sums, const Averager *averager, int first, int count, Rect rows,
                         Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const CalibrationKind kind = averager->master->kind;
    Plane planes[MOST_PLANES][GROUP] = {0};
    for (int i = 0; i < count; i++) {
        Planes light;
        TRY(read_rows(&light, averager, first + i, rows, scratch, error));
        if (kind == CALIBRATION_FLAT)
            normalise(&light, averager->centres[first + i], &averager->burst->format, rows.y);
        for (int c = 0; c < light.count; c++)
            planes[c][i] = light.at[c];
    }
    for (int c = 0; c < sums->count; c++)
        TRY(add_group(sums->at[c], planes[c], count, 1 / (float)averager->count, kind, scratch));
    return OK;
}

static Status average_band(const void *context, int band, Arena *scratch, Error *error) {
    const Averager *averager = context;
    const Master *master = averager->master;
    const Rect rows = {0, band * BAND, master->width, min_int(BAND, master->height - band * BAND)};
    Planes sums = {.count = master->channels};
    for (int c = 0; c < sums.count; c++)
        sums.at[c] = plane_zeroed(scratch, rows.width, rows.height);
    if (scratch->failed)
        return FAILED;
    const int groups = divide_up(averager->count, GROUP);
    for (int group = 0; group < groups; group++) {
        const int first = group * averager->count / groups, end = (group + 1) * averager->count / groups;
        TRY(add_frames(&sums, averager, first, end - first, rows, scratch, error));
    }
    for (int c = 0; c < sums.count; c++)
        for (int y = 0; y < rows.height; y++)
            kernels.pack(master_row(master, c, rows.y + y), 16, (const float *[]){plane_row(sums.at[c], y)},
                         1, rows.width, SCALES[master->kind].steps, SCALES[master->kind].zero);
    return OK;
}

Status master_average(const Master *master, const Burst *burst, const LightCurve *curve, DarkShare dark,
                      const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Averager averager = {
        master, burst, curve, dark, NEW(&arena, int, burst->count), 0, NEW(&arena, Levels, burst->count)};
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used)
            averager.frames[averager.count++] = i;
    TRY(parallel_for(workers, averager.count, measure_centre, &averager, error));
    return parallel_for(workers, divide_up(master->height, BAND), average_band, &averager, error);
}
