#include "gather.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

#include <string.h>

static_assert((int)PATTERN_SIDE == (int)MOSAIC_SIZE && CELL == 4, "as the kernel takes them");

enum { MOST_SPAN = 4 * BLOCK }; /* in the frame, of a block whose motion makes sense */

typedef struct {
    const Parcel *parcel;
    Plane estimate, scatter;
    float *sums; /* NODE_SUMS for each of the estimate's nodes */
} Gatherer;

/* What the block reads of its frame, in whole 2 x 2 cells; empty if nothing. */
static Rect source_of(const Visit *visit, int column, int row, const Format *format) {
    if (!visit->counts[row][column])
        return (Rect){0};
    const Rect bounds = quad_bounds(&visit->quads[row][column]),
               seen = rect_intersect(bounds, format_rect(format));
    if (!seen.width || !seen.height || max_int(bounds.width, bounds.height) > MOST_SPAN)
        return (Rect){0};
    const Rect pairs = rect_subsample(bounds, 1, 1);
    return (Rect){2 * pairs.x, 2 * pairs.y, 2 * pairs.width, 2 * pairs.height};
}

static Status fetch_samples(Plane *samples, int frame, Rect source, const Parcel *parcel) {
    if (parcel->colours > 1)
        return burst_fetch_photosites(parcel->burst, frame, source, samples, parcel->scratch, parcel->error);
    Planes planes;
    TRY(burst_fetch(parcel->burst, frame, source, &planes, parcel->scratch, parcel->error));
    *samples = planes.at[0];
    return OK;
}

static void gather_block(SampleBlock *block, const Visit *visit, Position place, Rect source,
                         const Gatherer *gatherer) {
    const Position pixel = {place.x * BLOCK, place.y * BLOCK};
    for (int i = 0; i < 4; i++) {
        block->quad.x[i] = visit->quads[place.y][place.x].x[i] - (float)source.x;
        block->quad.y[i] = visit->quads[place.y][place.x].y[i] - (float)source.y;
    }
    for (int y = 0; y < BLOCK / CELL; y++)
        memcpy(block->weights[y], plane_at(visit->weights, pixel.x / CELL, pixel.y / CELL + y),
               sizeof block->weights[y]);
    block->nodes = rect_intersect((Rect){-2 * pixel.x, -2 * pixel.y, NODES, NODES},
                                  (Rect){-BLOCK, -BLOCK, 4 * BLOCK, 4 * BLOCK});
    block->estimate = plane_at(gatherer->estimate, 2 * pixel.x, 2 * pixel.y);
    block->sums = gatherer->sums + NODE_SUMS * (block->estimate - gatherer->estimate.data);
    block->scatter = plane_at(gatherer->scatter, pixel.x, pixel.y);
    kernels.gather_block(block);
}

/* Some blocks of one row. Those that read from places far apart are fetched apart. */
static Status gather_run(const Gatherer *gatherer, const Visit *visit, Position first, int count) {
    const Parcel *parcel = gatherer->parcel;
    const Format *format = &parcel->burst->format;
    REWIND_AT_EXIT(parcel->scratch);
    Rect sources[PARCEL_BLOCKS], source = {0};
    for (int i = 0; i < count; i++) {
        sources[i] = source_of(visit, first.x + i, first.y, format);
        source = !sources[i].width ? source : source.width ? rect_union(source, sources[i]) : sources[i];
    }
    if (!source.width)
        return OK;
    if (count > 1 && (long)source.width * source.height > 4L * count * BLOCK * BLOCK) {
        TRY(gather_run(gatherer, visit, first, count / 2));
        return gather_run(gatherer, visit, (Position){first.x + count / 2, first.y}, count - count / 2);
    }
    float gains[MOSAIC_SIZE * MOSAIC_SIZE];
    int32_t lattices[MOSAIC_SIZE * MOSAIC_SIZE];
    for (int i = 0; i < COUNT_OF(gains); i++) {
        const int colour =
            parcel->colours > 1 ? format_colour_at(format, source.x + i, source.y + i / MOSAIC_SIZE) : 0;
        gains[i] = parcel->colours > 1 ? format->balance[colour] : 1;
        lattices[i] = (int32_t)(gatherer->estimate.stride * NODES * colour);
    }
    const Rect seen = rect_intersect(source, format_rect(format));
    SampleBlock block = {.seen = {seen.x - source.x, seen.y - source.y, seen.width, seen.height},
                         .gains = gains,
                         .lattices = lattices,
                         .node_stride = gatherer->estimate.stride,
                         .pixel_stride = gatherer->scatter.stride};
    TRY(fetch_samples(&block.samples, visit->frame, source, parcel));
    for (int i = 0; i < count; i++)
        if (sources[i].width)
            gather_block(&block, visit, (Position){first.x + i, first.y}, source, gatherer);
    return OK;
}

static void take_rows(const Gathered *gathered, const Gatherer *gatherer) {
    for (int c = 0; c < gatherer->parcel->colours; c++) {
        for (int y = 0; y < NODES; y++) {
            float *rows[NODE_SUMS];
            for (int k = 0; k < NODE_SUMS; k++)
                rows[k] = plane_row(gathered->sums[k].at[c], y);
            kernels.take_sums(rows, gatherer->sums + NODE_SUMS * gatherer->estimate.stride * (c * NODES + y),
                              NODES);
        }
    }
}

Status gather_samples(Gathered *gathered, Plane estimate, const Sampling *sampling, const Parcel *parcel) {
    Arena *scratch = parcel->scratch;
    gathered->scatter = plane_zeroed(scratch, PARCEL_SIDE, PARCEL_SIDE);
    for (int k = 0; k < NODE_SUMS; k++)
        gathered->sums[k] = lattices_new(parcel);
    REWIND_AT_EXIT(scratch);
    const Gatherer gatherer = {
        parcel, estimate, gathered->scatter,
        NEW_ZEROED(scratch, float, NODE_SUMS *estimate.stride *NODES * parcel->colours)};
    if (scratch->failed)
        return FAILED;
    /* All frames visit one row of blocks before the next, which keeps its nodes in the cache. */
    for (int row = 0; row < PARCEL_BLOCKS; row++)
        for (int i = 0; i < sampling->count; i++)
            TRY(gather_run(&gatherer, &sampling->visits[i], (Position){0, row}, PARCEL_BLOCKS));
    take_rows(gathered, &gatherer);
    return OK;
}
