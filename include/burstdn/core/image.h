/* Pictures in the compact form that files have: the struct through which input and output meet the stages. */
#pragma once

#include "burstdn/base/status.h"
#include "burstdn/base/view.h"

#include <stdint.h>

enum {
    MOST_PLANES = 3,
    MOSAIC_SIZE = 6, /* holds a Bayer and an X-Trans pattern alike */
    MOST_SIDE = 65500,
    MOST_MEGAPIXELS = 420,
    REAL_DEPTH = 32, /* samples of this depth are floats, and may lie outside black and white */
    MOST_BALANCE_GAIN = 20,
};

typedef enum {
    LAYOUT_GREY,
    LAYOUT_RGB,    /* one plane, interleaved */
    LAYOUT_YCC,    /* JPEG's three planes; chroma may be subsampled */
    LAYOUT_MOSAIC, /* one plane of photosites */
} Layout;

/* The steps to which a JPEG has rounded its blocks, in stored values; 0 if it has not. */
typedef struct {
    float mean;   /* of a block's mean, times the block's side */
    float shapes; /* of its broadest shapes: the root of the mean square */
} Quantisation;

typedef struct {
    int width, height;
    Layout layout;
    int depth;            /* bits that hold a sample: 8, 16 or REAL_DEPTH */
    int shift_x, shift_y; /* 1 where chroma has half the samples; a mosaic's computed chroma always has */
    float black, white;   /* the stored values that mean 0 and 1 */
    bool raw;             /* linear sensor values */
    bool lossy;
    Quantisation quantisation[2];              /* of brightness and of chroma */
    int period;                                /* of a mosaic: 2 or 6 */
    uint8_t colours[MOSAIC_SIZE][MOSAIC_SIZE]; /* [y][x]: 0 red, 1 green, 2 blue */
    float balance[3];                          /* gains that make grey neutral */
} Format;

/* Owns its samples: release with image_free. Zero is an empty image. */
typedef struct {
    Format format;
    uint8_t *planes[MOST_PLANES];
    size_t strides[MOST_PLANES]; /* in bytes */
    size_t size;                 /* of the one allocation, which starts at planes[0] */
} Image;

#define SCOPED_IMAGE(name) __attribute__((cleanup(image_free))) Image name = {0}

Format format_plain(int width, int height, Layout layout, int depth);

/* Refuses sizes beyond the limits; call it before allocating. */
MUST_USE Status format_check_size(long long width, long long height, Error *error);

/* Colour channels, which is also the number of working planes: 1 or 3. */
int format_channels(const Format *format);
int format_stored_planes(const Format *format);
int format_pixel_samples(const Format *format); /* in the first plane: 3 for RGB, else 1 */
size_t format_pixel_bytes(const Format *format);
size_t format_bytes(const Format *format);

/* Whether two frames could be merged. */
bool formats_agree(const Format *a, const Format *b);

/* The samples of working plane `plane` that cover `rect` of the picture. */
Rect format_plane_rect(const Format *format, int plane, Rect rect);

/* Whether its values are taken to be proportional to light. */
static inline bool format_is_linear(const Format *format) {
    return format->raw || format->depth == REAL_DEPTH;
}

static inline Rect format_rect(const Format *format) {
    return (Rect){0, 0, format->width, format->height};
}

typedef struct {
    int left, top, right, bottom;
} Border;

/* What a picture of this size has around `inside`. */
Border border_around(Rect inside, int width, int height);
Format format_bordered(const Format *format, Border border);

/* The format of the same working planes, with channels in which grey is neutral. */
Format format_balanced(const Format *format);

int format_colour_at(const Format *format, int x, int y);

/* The samples are not initialised. Rows and columns are padded to whole JPEG blocks. */
MUST_USE Status image_create(Image *image, const Format *format, Error *error);
void image_free(Image *image);

static inline uint8_t *image_row(const Image *image, int plane, int y) {
    return image->planes[plane] + (size_t)y * image->strides[plane];
}

static inline uint16_t *image_row16(const Image *image, int y) {
    return (uint16_t *)(void *)image_row(image, 0, y);
}

static inline float *image_row32(const Image *image, int y) {
    return (float *)(void *)image_row(image, 0, y);
}

/* A sample of the first plane, from 0 at black to 1 at white; `index` counts samples along the row. */
float image_sample(const Image *image, int index, int y);

/* Interleaves rows as value * scale + offset, at any depth. Integers are rounded and clamped. */
void samples_pack(void *out, int depth, const float *const *rows, int channels, int width, float scale,
                  float offset);

/* Puts one plane for each interleaved channel into the image at (x, y), rounded and clamped unless the image
 * holds reals. Not for LAYOUT_YCC. */
void image_put(const Image *image, const Plane *channels, int x, int y);

/* Equal for images with equal samples. */
uint64_t image_hash(const Image *image);
