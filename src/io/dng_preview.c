#include "dng_preview.h"

#include "corrections.h"
#include "dng_colour.h"
#include "enlarge.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

enum {
    LONGER_SIDE = 256,
    LEAST_WINDOW = 3, /* photosites a side, among which every mosaic has all its colours */
    MOST_WINDOW = 8,  /* enough against noise and aliasing, and a fraction of a large picture */
};

static void mean_colour(float colour[3], const Image *raw, Position centre, int side) {
    const Format *format = &raw->format;
    const Rect window = rect_intersect(
        (Rect){clamp_int(centre.x - side / 2, 0, max_int(format->width - side, 0)),
               clamp_int(centre.y - side / 2, 0, max_int(format->height - side, 0)), side, side},
        format_rect(format));
    const int samples = format_pixel_samples(format);
    float sums[3] = {0}, counts[3] = {0};
    for (int y = window.y; y < window.y + window.height; y++) {
        for (int i = window.x * samples; i < (window.x + window.width) * samples; i++) {
            const int c = format->layout == LAYOUT_MOSAIC ? format_colour_at(format, i, y) : i % samples;
            sums[c] += image_sample(raw, i, y);
            counts[c]++;
        }
    }
    for (int c = 0; c < 3; c++) {
        const int from = format->layout == LAYOUT_GREY ? 0 : c;
        colour[c] = sums[from] / max_float(counts[from], 1);
    }
}

typedef struct {
    float balance[3], brightening;
    double matrix[9];
} Look;

static Look look_of(const Format *format, const Writing *writing) {
    const Directory *camera = &writing->metadata->camera;
    Look look = {{1, 1, 1}, dng_brightening(camera, writing->stops), {1, 0, 0, 0, 1, 0, 0, 0, 1}};
    if (format->layout != LAYOUT_GREY) {
        dng_balance(look.balance, camera);
        dng_to_srgb(look.matrix, camera);
    }
    return look;
}

static void show_pixel(uint8_t out[3], const float sensed[3], const Look *look) {
    for (int c = 0; c < 3; c++) {
        float sum = 0;
        for (int k = 0; k < 3; k++)
            sum += (float)look->matrix[3 * c + k] * min_float(sensed[k] * look->balance[k], 1);
        out[c] = (uint8_t)(UINT8_MAX * srgb_encode(clamp_float(sum * look->brightening, 0, 1)) + 0.5F);
    }
}

/* A lens's shading is evened out, as a developer will do it. */
static Corrections shading_of(const Metadata *metadata, const Format *small, double scale, Arena *arena) {
    const Metadata reduced = metadata_enlarged(metadata, scale, arena);
    const Opcodes opcodes = opcodes_of(&reduced.camera, TAG_OPCODES_2, arena);
    Corrections shading = {0};
    if (metadata->raw_format.layout != LAYOUT_GREY)
        corrections_add(&shading, &opcodes, &metadata->raw_format, small, arena);
    return shading;
}

Status dng_preview(Image *preview, const Image *raw, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &raw->format;
    const Rect crop = dng_default_crop(&writing->metadata->camera, format);
    /* Some readers take the largest picture for the raw one. */
    const int step = max_int(divide_up(max_int(crop.width, crop.height), LONGER_SIDE), 2);
    const Format whole = format_plain(divide_up(format->width, step), divide_up(format->height, step),
                                      LAYOUT_RGB, 8),
                 shown = format_plain(max_int(crop.width / step, 1), max_int(crop.height / step, 1),
                                      LAYOUT_RGB, 8);
    const Corrections shading = shading_of(writing->metadata, &whole, 1.0 / step, &arena);
    const Look look = look_of(format, writing);
    float *row = NEW_ZEROED(&arena, float, 3 * whole.width);
    if (arena.failed)
        return FAIL_MEMORY(error);
    TRY(image_create(preview, &shown, error));
    const int left = crop.x / step, top = crop.y / step, window = clamp_int(step, LEAST_WINDOW, MOST_WINDOW);
    for (int y = top; y < top + shown.height; y++) {
        for (ptrdiff_t x = left; x < left + shown.width; x++)
            mean_colour(row + 3 * x, raw, (Position){(int)x * step + step / 2, y * step + step / 2}, window);
        corrections_apply(&shading, row, y, &whole, 1);
        for (ptrdiff_t x = 0; x < shown.width; x++)
            show_pixel(image_row(preview, 0, y - top) + 3 * x, row + 3 * (left + x), &look);
    }
    return OK;
}
