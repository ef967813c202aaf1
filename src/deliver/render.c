#include "burstdn/render.h"

#include "burstdn/declip.h"
#include "burstdn/numeric.h"
#include "burstdn/warp.h"

enum { PIECE_WIDTH = 480, PIECE_HEIGHT = 96 };

typedef struct Rendering Rendering;

struct Rendering {
    const Run *run;
    Status (*paint)(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch, Error *error);
    const Declipper *declipper;
    int frame;
    const Image *image;
};

Format render_format(const Format *frames, int depth) {
    if (!frames->raw)
        return format_plain(frames->width, frames->height,
                            frames->layout == LAYOUT_GREY ? LAYOUT_GREY : LAYOUT_RGB, depth);
    Format format = *frames;
    format.white = UINT16_MAX;
    /* darktable and RawTherapee tint a linear DNG that has a black level. */
    format.black = frames->layout == LAYOUT_RGB ? 0 : roundf(frames->black * UINT16_MAX / frames->white);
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

static Status render(Image *image, Format format, Rendering rendering, Error *error) {
    TRY(image_create(image, &format, error));
    rendering.image = image;
    return parallel_for(&(Workers){.threads = rendering.run->workers.threads}, pieces_of(&format).count,
                        render_piece, &rendering, error);
}

/* A developer makes blown highlights white only where the photosites are at the very top, so where the
 * reference is clipped all around, the result is too. */
static Status keep_blown(Plane result, const Burst *burst, Rect rect, Arena *scratch, Error *error) {
    const float clipped = 0.9995F, near = 0.85F;
    int bright = 0;
    for (int y = 0; y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            bright |= plane_row(result, y)[x] > near;
    if (!bright)
        return OK;
    const int period = burst->format.period;
    Plane reference;
    TRY(burst_fetch_brightness(burst, burst->reference, rect_grow(rect, period), &reference, scratch, error));
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            const float *at = plane_at(reference, x + period, y + period);
            const ptrdiff_t row = period * reference.stride;
            if (*at < clipped || *plane_at(result, x, y) <= near)
                continue;
            if ((at[-period] >= clipped) + (at[period] >= clipped) + (at[-row] >= clipped) +
                    (at[row] >= clipped) >=
                3)
                *plane_at(result, x, y) = 1;
        }
    }
    return OK;
}

static Status paint_result(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                           Error *error) {
    const Burst *burst = &rendering->run->burst;
    TRY(colour_compose(channels, &rendering->run->fused.picture, &burst->format, format_rect(&burst->format),
                       rect, scratch));
    if (rendering->declipper)
        declip(channels, rendering->declipper, &burst->format, rect);
    return burst->format.raw && channels->count == 1
               ? keep_blown(channels->at[0], burst, rect, scratch, error)
               : OK;
}

static Status render_declipped(Image *image, Format format, Rendering rendering, Error *error) {
    SCOPED_ARENA(arena);
    const Run *run = rendering.run;
    const FuseOptions *options = &run->settings->fuse;
    /* Declipping assumes a clean mean; it would only stretch the noise of a pure accumulation. */
    if (options->method == METHOD_VBM3D || (options->method == METHOD_HYBRID && options->smooth > 0)) {
        Declipper *declipper = NEW(&arena, Declipper, 1);
        if (!declipper)
            return FAIL_MEMORY(error);
        TRY(declipper_make(declipper, &run->noise, &run->burst.format,
                           &(Workers){.threads = run->workers.threads}, error));
        rendering.declipper = declipper;
    }
    return render(image, format, rendering, error);
}

Status render_result(Image *image, const Run *run, int depth, Error *error) {
    return render_declipped(image, render_format(&run->burst.format, depth),
                            (Rendering){.run = run, .paint = paint_result}, error);
}

static Status paint_frame(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                          Error *error) {
    const Burst *burst = &rendering->run->burst;
    const Rect region = rect_grow(
        (Rect){rect.x, rect.y, round_up(rect.width, WARP_UNIT), round_up(rect.height, WARP_UNIT)}, BLOCK);
    Warped warped;
    TRY(warp_frame(&warped, burst, rendering->frame, region, scratch, error));
    TRY(colour_compose(channels, &warped.planes, &burst->format, region, rect, scratch));
    for (int c = 0; c < channels->count && warped.coverage.data; c++)
        plane_multiply(channels->at[c], channels->at[c], plane_inset(warped.coverage, BLOCK));
    return OK;
}

Status render_aligned(Image *image, const Run *run, int frame, Error *error) {
    return render(image, render_format(&run->burst.format, 16),
                  (Rendering){.run = run, .paint = paint_frame, .frame = frame}, error);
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

Status render_residual(Image *image, const Run *run, int depth, Error *error) {
    const Format *frames = &run->burst.format;
    const bool grey = frames->layout == LAYOUT_GREY || frames->layout == LAYOUT_MOSAIC;
    return render_declipped(
        image, format_plain(frames->width, frames->height, grey ? LAYOUT_GREY : LAYOUT_RGB, depth),
        (Rendering){.run = run, .paint = paint_residual, .frame = run->burst.reference}, error);
}

static Status paint_map(Planes *channels, const Rendering *rendering, Rect rect, Arena *scratch,
                        Error *error) {
    (void)error;
    const Plane map = plane_new(scratch, rect.width, rect.height);
    const float scale = 1 / (float)burst_used_count(&rendering->run->burst);
    for (int y = 0; map.data && y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            *plane_at(map, x, y) =
                scale * plane_sample(rendering->run->fused.frames, ((float)(rect.x + x) + 0.5F) / CELL - 0.5F,
                                     ((float)(rect.y + y) + 0.5F) / CELL - 0.5F);
    *channels = (Planes){1, {map}};
    return map.data ? OK : FAILED;
}

Status render_map(Image *image, const Run *run, int depth, Error *error) {
    return render(image, format_plain(run->burst.format.width, run->burst.format.height, LAYOUT_GREY, depth),
                  (Rendering){.run = run, .paint = paint_map}, error);
}
