#include "burstdn/deliver/render.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { PIECE_WIDTH = 480, PIECE_HEIGHT = 96 };

typedef struct Rendering Rendering;

struct Rendering {
    const Result *result;
    Status (*paint)(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch, Error *error);
    int frame;
    const Canvas *canvas; /* on which that frame is painted */
    const Image *image;
};

Format render_format(const Canvas *canvas, int depth) {
    const Format *planes = &canvas->format;
    if (!planes->raw)
        return format_plain(planes->width, planes->height,
                            planes->layout == LAYOUT_GREY ? LAYOUT_GREY : LAYOUT_RGB, depth);
    Format format = *planes;
    format.depth = depth == REAL_DEPTH ? REAL_DEPTH : 16;
    if (planes->layout == LAYOUT_MOSAIC && planes->period == 1) {
        format.layout = LAYOUT_RGB;
        format.shift_x = format.shift_y = 0;
    }
    format.white = UINT16_MAX;
    /* darktable and RawTherapee tint a linear DNG that has a black level. */
    format.black = format.layout == LAYOUT_RGB ? 0 : roundf(planes->black * UINT16_MAX / planes->white);
    return format;
}

static Tiling pieces_of(const Format *format) {
    return tiling_of(format->width, format->height, PIECE_WIDTH, PIECE_HEIGHT);
}

static Status render_piece(const void *context, int index, Arena *scratch, Error *error) {
    const Rendering *rendering = context;
    const Format *format = &rendering->image->format;
    const Rect rect = rect_intersect(tiling_rect(pieces_of(format), index), format_rect(format));
    Planes channels;
    TRY(rendering->paint(&channels, rendering, rect, scratch, error));
    image_put(rendering->image, channels.at, rect.x, rect.y);
    return OK;
}

static Status render(Image *image, Format format, Rendering rendering, const Workers *workers, Error *error) {
    TRY(image_create(image, &format, error));
    rendering.image = image;
    return parallel_for(&(Workers){.threads = workers->threads}, pieces_of(&format).count, render_piece,
                        &rendering, error);
}

static Status paint_result(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                           Error *error) {
    const Result *result = rendering->result;
    const Canvas *canvas = &result->fused->canvas;
    TRY(colour_compose(channels, &result->fused->picture, &canvas->format, canvas_rect(canvas), rect,
                       scratch));
    return result->retouch(result->retoucher, channels, rect, scratch, error);
}

Status render_result(Image *image, const Result *result, int depth, const Workers *workers, Error *error) {
    return render(image, render_format(&result->fused->canvas, depth),
                  (Rendering){.result = result, .paint = paint_result}, workers, error);
}

static Status paint_frame(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                          Error *error) {
    Warped warped;
    TRY(warp_channels(&warped, rendering->result->burst, rendering->canvas, rendering->frame, rect, scratch,
                      error));
    *channels = warped.planes;
    for (int c = 0; c < channels->count && warped.coverage.data; c++)
        plane_multiply(channels->at[c], channels->at[c], warped.coverage);
    return OK;
}

Status render_aligned(Image *image, const Result *result, int frame, const Workers *workers, Error *error) {
    return render(
        image, render_format(result->merged_on, 16),
        (Rendering){.result = result, .paint = paint_frame, .frame = frame, .canvas = result->merged_on},
        workers, error);
}

static Status paint_residual(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                             Error *error) {
    Planes result;
    TRY(paint_frame(channels, rendering, rect, scratch, error));
    TRY(paint_result(&result, rendering, rect, scratch, error));
    for (int c = 0; c < channels->count; c++)
        for (int y = 0; y < rect.height; y++)
            for (int x = 0; x < rect.width; x++)
                *plane_at(channels->at[c], x, y) += 0.5F - *plane_at(result.at[c], x, y);
    return OK;
}

Status render_residual(Image *image, const Result *result, int depth, const Workers *workers, Error *error) {
    const Format *planes = &result->fused->canvas.format;
    const bool grey = planes->layout == LAYOUT_GREY || planes->period > 1;
    return render(image, format_plain(planes->width, planes->height, grey ? LAYOUT_GREY : LAYOUT_RGB, depth),
                  (Rendering){.result = result,
                              .paint = paint_residual,
                              .frame = result->burst->reference,
                              .canvas = &result->fused->canvas},
                  workers, error);
}

static Status paint_map(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                        Error *error) {
    (void)error;
    const Plane map = plane_new(scratch, rect.width, rect.height);
    const float scale = 1 / (float)burst_used_count(rendering->result->burst);
    for (int y = 0; map.data && y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            *plane_at(map, x, y) = scale * plane_sample(rendering->result->fused->frames,
                                                        ((float)(rect.x + x) + 0.5F) / CELL - 0.5F,
                                                        ((float)(rect.y + y) + 0.5F) / CELL - 0.5F);
    *channels = (Planes){1, {map}};
    return map.data ? OK : FAILED;
}

Status render_map(Image *image, const Result *result, int depth, const Workers *workers, Error *error) {
    const Rect size = canvas_rect(&result->fused->canvas);
    return render(image, format_plain(size.width, size.height, LAYOUT_GREY, depth),
                  (Rendering){.result = result, .paint = paint_map}, workers, error);
}
