#include "darkroom.h"

#include "readout.h"

#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"

typedef struct {
    const TestShot *take;
    const Image *image;
    float *channels[MOST_PLANES]; /* of the whole sensor, white balanced; a mosaic fills only the first */
    float *green;                 /* of a mosaic, at every photosite */
} Negative;

static bool allocate_rows(Plane rows[MOST_PLANES], int width, Arena *scratch) {
    for (int s = 0; s < MOST_PLANES; s++)
        rows[s] = plane_new(scratch, width, 1);
    return !scratch->failed;
}

static Status copy_sensor_row(const void *context, int y, Arena *scratch, Error *error) {
    const Negative *negative = context;
    Plane rows[MOST_PLANES];
    if (!allocate_rows(rows, negative->take->sensor.width, scratch))
        return FAIL_MEMORY(error);
    readout_row((float *[]){rows[0].data, rows[1].data, rows[2].data}, negative->take, y);
    image_put(negative->image, rows, 0, y);
    return OK;
}

/* All colours are cut off at the same white, so that blown highlights are neutral. */
static Status balance_sensor_row(const void *context, int y, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const Negative *negative = context;
    const Format *sensor = &negative->take->sensor;
    float *rows[MOST_PLANES];
    for (int s = 0; s < MOST_PLANES; s++)
        rows[s] = negative->channels[s] + (ptrdiff_t)y * sensor->width;
    readout_row(rows, negative->take, y);
    for (int s = 0; s < (sensor->layout == LAYOUT_RGB ? 3 : 1); s++)
        for (int x = 0; x < sensor->width; x++) {
            const int colour = sensor->layout == LAYOUT_MOSAIC ? format_colour_at(sensor, x, y) : s;
            rows[s][x] = min_float(rows[s][x] * sensor->balance[colour], 1);
        }
    return OK;
}

/* The mean of the nearest photosites of a colour, each less `base` at its place unless that is NULL. */
static float nearest_mean(const Negative *negative, const float *base, int colour, int x, int y) {
    const Format *sensor = &negative->take->sensor;
    float sum = 0;
    int count = 0;
    for (int reach = 0; !count && reach < MOSAIC_SIZE; reach++)
        for (int row = max_int(y - reach, 0); row <= min_int(y + reach, sensor->height - 1); row++)
            for (int column = max_int(x - reach, 0); column <= min_int(x + reach, sensor->width - 1);
                 column++) {
                if (format_colour_at(sensor, column, row) != colour)
                    continue;
                const ptrdiff_t at = (ptrdiff_t)row * sensor->width + column;
                sum += negative->channels[0][at] - (base ? base[at] : 0);
                count++;
            }
    return sum / (float)max_int(count, 1);
}

static Status fill_green_row(const void *context, int y, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const Negative *negative = context;
    const int width = negative->take->sensor.width;
    for (int x = 0; x < width; x++)
        negative->green[(ptrdiff_t)y * width + x] = nearest_mean(negative, NULL, 1, x, y);
    return OK;
}

/* A mosaic's red and blue follow green's detail: only their differences from it are interpolated. */
static float demosaicked(const Negative *negative, int colour, int x, int y) {
    const Format *sensor = &negative->take->sensor;
    const ptrdiff_t at = (ptrdiff_t)y * sensor->width + x;
    if (sensor->layout == LAYOUT_MOSAIC)
        return negative->green[at] + nearest_mean(negative, negative->green, colour, x, y);
    return negative->channels[sensor->layout == LAYOUT_RGB ? colour : 0][at];
}

static float toned(float light, float contrast) {
    const float value = srgb_encode(clamp_float(light, 0, 1)), s_curve = value * value * (3 - 2 * value);
    return value + contrast * (s_curve - value);
}

static Status tone_row(const void *context, int y, Arena *scratch, Error *error) {
    const Negative *negative = context;
    const Format *format = &negative->image->format;
    Plane rows[MOST_PLANES];
    if (!allocate_rows(rows, format->width, scratch))
        return FAIL_MEMORY(error);
    for (int c = 0; c < format_channels(format); c++)
        for (int x = 0; x < format->width; x++)
            rows[c].data[x] =
                toned(demosaicked(negative, c, x, y), negative->take->studio->synthesis->contrast);
    image_put(negative->image, rows, 0, y);
    return OK;
}

static Status develop_in_camera(Negative negative, Error *error) {
    SCOPED_ARENA(arena);
    const Format *sensor = &negative.take->sensor;
    const Workers *workers = negative.take->studio->workers;
    const size_t pixels = (size_t)sensor->width * (size_t)sensor->height;
    for (int s = 0; s < MOST_PLANES; s++)
        negative.channels[s] = NEW(&arena, float, pixels);
    negative.green = NEW(&arena, float, pixels);
    if (arena.failed)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, sensor->height, balance_sensor_row, &negative, error));
    if (sensor->layout == LAYOUT_MOSAIC)
        TRY(parallel_for(workers, sensor->height, fill_green_row, &negative, error));
    return parallel_for(workers, sensor->height, tone_row, &negative, error);
}

Status darkroom_print(Image *image, const TestShot *take, Error *error) {
    const Format *frames = &take->studio->format, *sensor = &take->sensor;
    const int depth = take->kind == SHOT_ANSWER ? 16 : frames->depth;
    const Format format =
        frames->raw ? *sensor : format_plain(sensor->width, sensor->height, frames->layout, depth);
    TRY(image_create(image, &format, error));
    const Negative negative = {.take = take, .image = image};
    if (sensor->raw && !frames->raw)
        return develop_in_camera(negative, error);
    return parallel_for(take->studio->workers, format.height, copy_sensor_row, &negative, error);
}
