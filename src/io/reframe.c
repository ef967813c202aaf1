#include "burstdn/io/reframe.h"

#include "corrections.h"
#include "dng_tags.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/colour.h"
#include "burstdn/core/plane.h"

typedef struct {
    const Image *raw;
    const Canvas *canvas;
    Format sensor; /* in full colour */
    Corrections corrections;
} Reframer;

static Status correct_reframed_row(const void *context, int y, Arena *scratch, Error *error) {
    const Reframer *reframer = context;
    const Format *format = &reframer->raw->format, *sensor = &reframer->sensor;
    const int samples = format_pixel_samples(format);
    Planes row = {.count = samples};
    for (int c = 0; c < samples; c++)
        row.at[c] = plane_new(scratch, format->width, 1);
    if (scratch->failed)
        return FAIL_MEMORY(error);
    for (int x = 0; x < format->width; x++) {
        const Point seen = canvas_sensor_point(reframer->canvas, (Point){x, y});
        const Position place = {clamp_int((int)(seen.x + 0.5), 0, sensor->width - 1),
                                clamp_int((int)(seen.y + 0.5), 0, sensor->height - 1)};
        for (int c = 0; c < samples; c++)
            row.at[c].data[x] = corrections_at(&reframer->corrections,
                                               image_sample(reframer->raw, x * samples + c, y), place, c);
    }
    image_put(reframer->raw, row.at, 0, y);
    return OK;
}

Status reframe_raw(const Image *raw, Metadata *metadata, const Canvas *canvas, const Workers *workers,
                   Arena *arena, Error *error) {
    static const int OF_PLACES[] = {TAG_OPCODES_2, TAG_OPCODES_3, TAG_CROP_ORIGIN,
                                    TAG_CROP_SIZE, TAG_USER_CROP, TAG_GAIN_TABLE_MAP};
    const Format shot = metadata->raw_format;
    if (!raw->format.raw || !(canvas->undistorted || canvas->straightened))
        return OK;
    Reframer reframer = {raw, canvas, format_plain(shot.width, shot.height, raw->format.layout, 16), {0}};
    const Opcodes on_photosites = opcodes_of(&metadata->camera, TAG_OPCODES_2, arena);
    const Opcodes on_pixels = opcodes_of(&metadata->camera, TAG_OPCODES_3, arena);
    corrections_add(&reframer.corrections, &on_photosites, &shot, &reframer.sensor, arena);
    corrections_add(&reframer.corrections, &on_pixels, &reframer.sensor, &reframer.sensor, arena);
    metadata->camera = directory_clone(&metadata->camera, arena);
    if (arena->failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < COUNT_OF(OF_PLACES); i++)
        directory_remove(&metadata->camera, OF_PLACES[i]);
    metadata->border = (Border){0};
    return parallel_for(&(Workers){.threads = workers->threads},
                        reframer.corrections.count ? raw->format.height : 0, correct_reframed_row, &reframer,
                        error);
}
