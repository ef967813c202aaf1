/* Small upright JPEGs for pages. Raw is shown with white balance and a tone curve only. */
#include "preview.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/io/exif.h"
#include "burstdn/io/picture.h"

enum { THUMBNAIL_SIDE = 360, MAP_SIDE = 720, CROP_SIDE = 384, MOST_CANDIDATES = 48, QUALITY = 93 };

typedef struct {
    const Result *result;
    Previews *previews;
    Arena *keep;
    Format format; /* the canvas's, with all three colours at each pixel */
    int orientation;
    Bytes profile;
    Arena scratch;
    Error *error;
} Previewer;

/* The place in a stored picture that is shown at (x, y) under an EXIF orientation. */
static Position stored_place(int x, int y, Plane stored, int orientation) {
    const bool turned = orientation >= 5;
    const int u = turned ? y : x, v = turned ? x : y;
    const bool mirror_u = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    const bool mirror_v = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    return (Position){mirror_u ? stored.width - 1 - u : u, mirror_v ? stored.height - 1 - v : v};
}

static Status keep_as_jpeg(Bytes *jpeg, Previewer *previewer, const Image *image, Bytes profile) {
    const Writing writing = {.kind = FILE_JPEG, .quality = QUALITY, .metadata = &(Metadata){.icc = profile}};
    return picture_encode(jpeg, image, &writing, previewer->keep, previewer->error);
}

static Status encode(Bytes *jpeg, Previewer *previewer, const Planes *channels, bool photograph) {
    const Plane first = channels->at[0];
    const bool turned = previewer->orientation >= 5, linear = photograph && previewer->format.raw;
    const Format format =
        format_plain(turned ? first.height : first.width, turned ? first.width : first.height,
                     channels->count == 1 ? LAYOUT_GREY : LAYOUT_RGB, 8);
    SCOPED_IMAGE(image);
    TRY(image_create(&image, &format, previewer->error));
    for (int y = 0; y < format.height; y++) {
        for (int i = 0; i < format.width * channels->count; i++) {
            const int c = i % channels->count;
            const Position place = stored_place(i / channels->count, y, first, previewer->orientation);
            const float value = clamp_float(*plane_at(channels->at[c], place.x, place.y) *
                                                (linear ? previewer->format.balance[c] : 1),
                                            0, 1);
            image_row(&image, 0, y)[i] = (uint8_t)(255 * (linear ? powf(value, 1 / 2.2F) : value) + 0.5F);
        }
    }
    return keep_as_jpeg(jpeg, previewer, &image, photograph ? previewer->profile : (Bytes){0});
}

static Plane reduced(Plane plane, Rect size, int box_width, int box_height, Arena *arena) {
    const Plane small = plane_new(arena, size.width, size.height);
    if (small.data)
        filter_box_means(small, plane, box_width, box_height);
    return small;
}

static Status make_thumbnail(Previewer *previewer) {
    const Format *format = &previewer->format;
    const Planes *picture = &previewer->result->fused->picture;
    const int box = round_up(divide_up(max_int(format->width, format->height), THUMBNAIL_SIDE), 2);
    const Rect size = {0, 0, divide_up(format->width, box), divide_up(format->height, box)};
    Planes small = {.count = picture->count}, channels;
    for (int p = 0; p < picture->count; p++)
        small.at[p] = reduced(picture->at[p], size, p ? box >> format->shift_x : box,
                              p ? box >> format->shift_y : box, &previewer->scratch);
    Format whole_chroma = *format;
    whole_chroma.shift_x = whole_chroma.shift_y = 0;
    if (previewer->scratch.failed ||
        colour_compose(&channels, &small, &whole_chroma, size, size, &previewer->scratch) != OK)
        return FAIL_MEMORY(previewer->error);
    return encode(&previewer->previews->thumbnail, previewer, &channels, true);
}

static Status make_map(Previewer *previewer) {
    const Plane frames = previewer->result->fused->frames;
    const int box = divide_up(max_int(frames.width, frames.height), MAP_SIDE);
    const Plane map =
        reduced(frames, (Rect){0, 0, divide_up(frames.width, box), divide_up(frames.height, box)}, box, box,
                &previewer->scratch);
    if (!map.data)
        return FAIL_MEMORY(previewer->error);
    plane_scale(map, 1 / (float)burst_used_count(previewer->result->burst));
    return encode(&previewer->previews->map, previewer, &(Planes){1, {map}}, false);
}

static float detail_in(Plane plane) {
    float sum = 0;
    for (int y = 0; y + 2 < plane.height; y += 4)
        for (int x = 0; x + 2 < plane.width; x += 2)
            sum += fabsf(*plane_at(plane, x + 2, y + 2) - *plane_at(plane, x, y));
    return sum;
}

/* Where a fault would show: the most detail, the least, and the fewest frames. */
static void choose_crops(Previews *previews, const Fused *fused) {
    Rect candidates[MOST_CANDIDATES];
    bool taken[MOST_CANDIDATES] = {0};
    const int count = rects_spread(candidates, MOST_CANDIDATES, CROP_SIDE, canvas_rect(&fused->canvas));
    for (previews->crop_count = 0; previews->crop_count < min_int(PREVIEW_CROPS, count);
         previews->crop_count++) {
        int best = 0;
        float most = -INFINITY;
        for (int i = 0; i < count; i++) {
            candidates[i] = rect_intersect(candidates[i], canvas_rect(&fused->canvas));
            const float detail = detail_in(plane_view(fused->picture.at[0], candidates[i]));
            const float scores[PREVIEW_CROPS] = {
                detail, -detail, -plane_mean(plane_view(fused->frames, rect_cells(candidates[i])))};
            if (!taken[i] && scores[previews->crop_count] > most) {
                most = scores[previews->crop_count];
                best = i;
            }
        }
        taken[best] = true;
        previews->crops[previews->crop_count] = candidates[best];
    }
}

static Status make_crop(Previewer *previewer, int index) {
    const Burst *burst = previewer->result->burst;
    const Fused *fused = previewer->result->fused;
    const Rect crop = previewer->previews->crops[index];
    Canvas canvas = fused->canvas;
    canvas.format = previewer->format;
    Warped before;
    Planes after;
    TRY(warp_channels(&before, burst, &canvas, burst->reference, crop, &previewer->scratch,
                      previewer->error));
    if (colour_compose(&after, &fused->picture, &canvas.format, canvas_rect(&canvas), crop,
                       &previewer->scratch) != OK)
        return FAIL_MEMORY(previewer->error);
    TRY(encode(&previewer->previews->before[index], previewer, &before.planes, true));
    return encode(&previewer->previews->after[index], previewer, &after, true);
}

static void end_previewer(Previewer *previewer) {
    arena_free(&previewer->scratch);
}

Status render_previews(Previews *previews, const Result *result, const Metadata *metadata, bool for_page,
                       Arena *keep, Error *error) {
    enum { MOST_PROFILE_BYTES = 8192 }; /* it is repeated in every preview */
    __attribute__((cleanup(end_previewer)))
    Previewer previewer = {result,
                           previews,
                           keep,
                           result->fused->canvas.format,
                           exif_orientation(metadata),
                           metadata->icc.size < MOST_PROFILE_BYTES ? metadata->icc : (Bytes){0},
                           {0},
                           error};
    previewer.format.period = 1;
    TRY(make_thumbnail(&previewer));
    if (!for_page)
        return OK;
    TRY(make_map(&previewer));
    choose_crops(previews, result->fused);
    for (int i = 0; i < previews->crop_count; i++) {
        arena_rewind(&previewer.scratch, 0);
        TRY(make_crop(&previewer, i));
    }
    return OK;
}
