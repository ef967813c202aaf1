#include "burstdn/synth/compare.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <string.h>

enum { RADIUS = 5, TILE = 256, MOMENTS = 5 };

static const float WINDOW_SIGMA = 1.5F, MEAN_FLOOR = 0.01F * 0.01F, CONTRAST_FLOOR = 0.03F * 0.03F;

typedef struct {
    double squares, similarity;
} Sums;

typedef struct {
    const Image *images[2];
    Tiling tiling;
    int channels;
    Sums *sums; /* for each channel of each tile */
} Comparer;

/* One channel of `rect`, with edges repeated. */
static void read_channel(Plane out, const Image *image, int channel, Rect rect) {
    const Format *format = &image->format;
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            const int column = clamp_int(rect.x + x, 0, format->width - 1);
            *plane_at(out, x, y) =
                image_sample(image, format->layout == LAYOUT_RGB ? 3 * column + channel : column,
                             clamp_int(rect.y + y, 0, format->height - 1));
        }
    }
}

/* In place: the result starts at the plane's origin, and is RADIUS smaller on each side. */
static void blur(Plane plane, Plane work) {
    float weights[2 * RADIUS + 1], total = 0;
    for (int k = 0; k < COUNT_OF(weights); k++)
        total += weights[k] = expf(-square((float)(k - RADIUS) / WINDOW_SIGMA) / 2);
    const Plane tall = plane_view(work, (Rect){0, 0, plane.width - 2 * RADIUS, plane.height});
    const Plane out = plane_view(plane, (Rect){0, 0, tall.width, plane.height - 2 * RADIUS});
    plane_fill(tall, 0);
    for (int k = 0; k < COUNT_OF(weights); k++)
        plane_add(tall, plane_view(plane, (Rect){k, 0, 0, 0}), weights[k] / total);
    plane_fill(out, 0);
    for (int k = 0; k < COUNT_OF(weights); k++)
        plane_add(out, plane_view(tall, (Rect){0, k, 0, 0}), weights[k] / total);
}

static Status compare_tile(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Comparer *comparer = context;
    const Rect rect = rect_intersect(tiling_rect(comparer->tiling, index / comparer->channels),
                                     format_rect(&comparer->images[0]->format)),
               around = rect_grow(rect, RADIUS);
    Plane moments[MOMENTS + 1]; /* a, b, a a, b b, a b, and room to work */
    for (int i = 0; i < COUNT_OF(moments); i++)
        moments[i] = plane_new(scratch, around.width, around.height);
    if (scratch->failed)
        return FAILED;
    for (int i = 0; i < 2; i++) {
        read_channel(moments[i], comparer->images[i], index % comparer->channels, around);
        plane_multiply(moments[2 + i], moments[i], moments[i]);
    }
    plane_multiply(moments[4], moments[0], moments[1]);
    Sums sums = {0};
    for (int y = RADIUS; y < RADIUS + rect.height; y++)
        for (int x = RADIUS; x < RADIUS + rect.width; x++)
            sums.squares += square(*plane_at(moments[0], x, y) - *plane_at(moments[1], x, y));
    for (int i = 0; i < MOMENTS; i++)
        blur(moments[i], moments[MOMENTS]);
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            const float a = *plane_at(moments[0], x, y), b = *plane_at(moments[1], x, y);
            const float variances =
                *plane_at(moments[2], x, y) + *plane_at(moments[3], x, y) - (a * a + b * b);
            sums.similarity += (2 * a * b + MEAN_FLOOR) *
                               (2 * (*plane_at(moments[4], x, y) - a * b) + CONTRAST_FLOOR) /
                               ((a * a + b * b + MEAN_FLOOR) * (variances + CONTRAST_FLOOR));
        }
    }
    comparer->sums[index] = sums;
    return OK;
}

Status compare_images(Comparison *result, const Image *a, const Image *b, const Workers *workers,
                      Error *error) {
    SCOPED_ARENA(arena);
    const Format *first = &a->format, *second = &b->format;
    if (first->width != second->width || first->height != second->height)
        return FAIL(error, "their sizes differ: %d x %d and %d x %d", first->width, first->height,
                    second->width, second->height);
    if (first->raw != second->raw || memcmp(first->colours, second->colours, sizeof first->colours) != 0)
        return FAIL(error,
                    first->raw != second->raw ? "one is raw and the other is not" : "their mosaics differ");
    Comparer comparer = {{a, b},
                         tiling_of(first->width, first->height, TILE, TILE),
                         first->layout == LAYOUT_RGB || second->layout == LAYOUT_RGB ? 3 : 1,
                         NULL};
    const int count = comparer.tiling.count * comparer.channels;
    comparer.sums = NEW(&arena, Sums, count);
    TRY(comparer.sums ? parallel_for(workers, count, compare_tile, &comparer, error) : FAIL_MEMORY(error));
    Sums total = {0};
    for (int i = 0; i < count; i++)
        total =
            (Sums){total.squares + comparer.sums[i].squares, total.similarity + comparer.sums[i].similarity};
    const double samples = (double)first->width * first->height * comparer.channels;
    *result = (Comparison){sqrt(total.squares / samples), -10 * log10(total.squares / samples),
                           total.similarity / samples};
    return OK;
}
