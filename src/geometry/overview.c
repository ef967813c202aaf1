#include "burstdn/geometry/overview.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/io/picture.h"

enum { BAND_ROWS = 16, BRIGHTNESS_PROBES = 64 };

static const float LUMA[MOST_PLANES] = {0.3F, 0.59F, 0.11F};
static const float BRIGHT_QUANTILE = 0.99F; /* a few lamps must not set the contrast */
static const float LEAST_BRIGHTNESS = 1e-3F;

static void encode_for_display(Plane plane, float gain) {
    for (int y = 0; y < plane.height; y++)
        for (float *at = plane_row(plane, y); at < plane_row(plane, y) + plane.width; at++)
            *at = sqrtf(clamp_float(*at * gain, 0, 1));
}

/* `band` is in samples. */
static Status reduce_band(const Overview *overview, const Burst *burst, Rect band, Arena *scratch,
                          Error *error) {
    REWIND_AT_EXIT(scratch);
    Format format = burst->format;
    format.period = 1;
    const int scale = overview->scale;
    const Rect pixels = {0, band.y * scale, round_up(band.width * scale, 2),
                         round_up(band.height * scale, 2)};
    const Rect fetched = rect_grow(pixels, MOSAIC_MARGIN);
    const Plane small = plane_new(scratch, band.width, band.height);
    Planes planes, channels;
    TRY(burst_fetch(burst, burst->reference, fetched, &planes, scratch, error));
    if (!small.data || colour_compose(&channels, &planes, &format, fetched, pixels, scratch) != OK)
        return FAIL_MEMORY(error);
    for (int c = 0; c < channels.count && c < MOST_PLANES; c++) {
        filter_box_means(small, channels.at[c], scale, scale);
        if (format.raw)
            encode_for_display(small, format.balance[c]);
        plane_add(plane_view(overview->grey, band), small, channels.count == 1 ? 1 : LUMA[c]);
        if (overview->channels.count)
            plane_copy(plane_view(overview->channels.at[c], band), small);
    }
    return OK;
}

static void stretch(Plane grey) {
    float probes[BRIGHTNESS_PROBES * BRIGHTNESS_PROBES];
    for (int i = 0; i < COUNT_OF(probes); i++)
        probes[i] = *plane_at(grey, i % BRIGHTNESS_PROBES * grey.width / BRIGHTNESS_PROBES,
                              i / BRIGHTNESS_PROBES * grey.height / BRIGHTNESS_PROBES);
    plane_scale(grey, 1 / max_float(quantile(probes, COUNT_OF(probes), BRIGHT_QUANTILE), LEAST_BRIGHTNESS));
}

Status overview_of_reference(Overview *overview, const Burst *burst, OverviewSize size, Arena *arena,
                             Error *error) {
    const Format *format = &burst->format;
    const int scale = (int)ceil(sqrt((double)format->width * format->height / size.most_samples));
    const Rect all = {0, 0, max_int(format->width / scale, 1), max_int(format->height / scale, 1)};
    *overview = (Overview){.grey = plane_zeroed(arena, all.width, all.height), .scale = scale};
    while (size.in_colour && overview->channels.count < format_channels(format))
        overview->channels.at[overview->channels.count++] = plane_new(arena, all.width, all.height);
    if (arena->failed)
        return FAIL_MEMORY(error);
    for (int y = 0; y < all.height; y += BAND_ROWS)
        TRY(reduce_band(overview, burst, rect_intersect((Rect){0, y, all.width, BAND_ROWS}, all), arena,
                        error));
    stretch(overview->grey);
    return lens_undistort_plane(burst->lens, overview->grey, scale, arena) == OK ? OK : FAIL_MEMORY(error);
}

Status overview_of_file(Overview *overview, const char *path, OverviewSize size, Arena *arena, Error *error) {
    SCOPED_IMAGE(image);
    TRY(picture_load(&image, path, error));
    __attribute__((cleanup(burst_free)))
    Burst alone = {.frames = &(Frame){.format = image.format}, .format = image.format};
    TRY(store_create(&alone.store, 1, SIZE_MAX, error));
    TRY(store_put(alone.store, 0, &image, error));
    return overview_of_reference(overview, &alone, size, arena, error);
}

Homography overview_to_frame(const Overview *overview) {
    const double scale = overview->scale, offset = (scale - 1) / 2;
    return (Homography){{scale, 0, offset, 0, scale, offset, 0, 0, 1}};
}

/* Each sample is the mean of four, against aliasing. */
void overview_resample(Plane view, Plane grey, const Homography *to_picture) {
    for (int y = 0; y < view.height; y++) {
        for (int x = 0; x < view.width; x++) {
            float sum = 0;
            for (int i = 0; i < 4; i++) {
                const Point at = homography_apply(
                    to_picture, (Point){x - 0.25 + (i & 1) * 0.5, y - 0.25 + (i >> 1) * 0.5});
                sum += plane_sample(grey, (float)at.x, (float)at.y);
            }
            *plane_at(view, x, y) = sum / 4;
        }
    }
}
