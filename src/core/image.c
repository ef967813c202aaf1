#include "burstdn/core/image.h"

#include "burstdn/base/arena.h"
#include "burstdn/base/numeric.h"
#include "burstdn/kernels/kernels.h"

#include <string.h>

enum { JPEG_UNIT = 16 };

Format format_plain(int width, int height, Layout layout, int depth) {
    return (Format){.width = width,
                    .height = height,
                    .layout = layout,
                    .depth = depth,
                    .white = depth == REAL_DEPTH ? 1 : (float)((1 << depth) - 1),
                    .period = 1,
                    .balance = {1, 1, 1}};
}

Status format_check_size(long long width, long long height, Error *error) {
    if (width < 1 || height < 1)
        return FAIL(error, "the picture is empty (%lld x %lld pixels)", width, height);
    if (width > MOST_SIDE || height > MOST_SIDE || width * height > MOST_MEGAPIXELS * 1000000LL)
        return FAIL(error, "%lld x %lld pixels is beyond the limit of %d a side and %d megapixels", width,
                    height, MOST_SIDE, MOST_MEGAPIXELS);
    return OK;
}

int format_channels(const Format *format) {
    return format->layout == LAYOUT_GREY ? 1 : 3;
}

int format_stored_planes(const Format *format) {
    return format->layout == LAYOUT_YCC ? 3 : 1;
}

int format_pixel_samples(const Format *format) {
    return format->layout == LAYOUT_RGB ? 3 : 1;
}

size_t format_pixel_bytes(const Format *format) {
    return (size_t)(format->depth / 8) * (size_t)format_pixel_samples(format);
}

bool formats_agree(const Format *a, const Format *b) {
    return a->width == b->width && a->height == b->height && a->raw == b->raw &&
           format_channels(a) == format_channels(b) && a->period == b->period &&
           memcmp(a->colours, b->colours, sizeof a->colours) == 0;
}

Rect format_plane_rect(const Format *format, int plane, Rect rect) {
    return plane ? rect_subsample(rect, format->shift_x, format->shift_y) : rect;
}

static Rect padded_rect(const Format *format, int plane) {
    const Rect padded = {0, 0, round_up(format->width, JPEG_UNIT), round_up(format->height, JPEG_UNIT)};
    return format_plane_rect(format, plane, padded);
}

size_t format_bytes(const Format *format) {
    size_t pixels = 0;
    for (int p = 0; p < format_stored_planes(format); p++)
        pixels += (size_t)padded_rect(format, p).width * (size_t)padded_rect(format, p).height;
    return pixels * format_pixel_bytes(format);
}

Border border_around(Rect inside, int width, int height) {
    return (Border){inside.x, inside.y, width - inside.x - inside.width, height - inside.y - inside.height};
}

Format format_bordered(const Format *format, Border border) {
    Format bordered = *format;
    bordered.width += border.left + border.right;
    bordered.height += border.top + border.bottom;
    return bordered;
}

Format format_balanced(const Format *format) {
    Format balanced = *format;
    for (int c = 0; c < 3; c++)
        balanced.balance[c] = 1;
    return balanced;
}

int format_colour_at(const Format *format, int x, int y) {
    return format->colours[modulo(y, MOSAIC_SIZE)][modulo(x, MOSAIC_SIZE)];
}

Status image_create(Image *image, const Format *format, Error *error) {
    TRY(format_check_size(format->width, format->height, error));
    *image = (Image){.format = *format, .size = format_bytes(format)};
    uint8_t *next = pages_alloc(image->size);
    if (!next)
        return FAIL_MEMORY(error);
    for (int p = 0; p < format_stored_planes(format); p++) {
        const Rect padded = padded_rect(format, p);
        image->planes[p] = next;
        image->strides[p] = (size_t)padded.width * format_pixel_bytes(format);
        next += image->strides[p] * (size_t)padded.height;
    }
    return OK;
}

void image_free(Image *image) {
    pages_free(image->planes[0], image->size);
    *image = (Image){0};
}

float image_sample(const Image *image, int index, int y) {
    const Format *format = &image->format;
    if (format->depth == REAL_DEPTH)
        return (image_row32(image, y)[index] - format->black) / (format->white - format->black);
    const int stored = format->depth == 8 ? image_row(image, 0, y)[index] : image_row16(image, y)[index];
    return ((float)stored - format->black) / (format->white - format->black);
}

void samples_pack(void *out, int depth, const float *const *rows, int channels, int width, float scale,
                  float offset) {
    if (depth != REAL_DEPTH) {
        kernels.pack(out, depth, rows, channels, width, scale, offset);
        return;
    }
    for (int c = 0; c < channels; c++)
        for (int x = 0; x < width; x++)
            ((float *)out)[x * channels + c] = rows[c][x] * scale + offset;
}

void image_put(const Image *image, const Plane *channels, int x, int y) {
    const Format *format = &image->format;
    const int count = format_pixel_samples(format);
    const Rect inside = rect_intersect((Rect){x, y, channels->width, channels->height}, format_rect(format));
    for (int j = 0; j < inside.height; j++) {
        const float *rows[MOST_PLANES];
        for (int c = 0; c < count; c++)
            rows[c] = plane_row(channels[c], j);
        samples_pack(image_row(image, 0, y + j) + (size_t)x * format_pixel_bytes(format), format->depth, rows,
                     count, inside.width, format->white - format->black, format->black);
    }
}

uint64_t image_hash(const Image *image) {
    const Format *format = &image->format;
    uint64_t hash = 0;
    for (int p = 0; p < format_stored_planes(format); p++) {
        const Rect rect = format_plane_rect(format, p, format_rect(format));
        for (int y = 0; y < rect.height; y++)
            hash = hash_bytes(image_row(image, p, y), (size_t)rect.width * format_pixel_bytes(format), hash);
    }
    return hash;
}
