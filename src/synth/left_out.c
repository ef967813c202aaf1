/* Take the means A and B of the even and the odd frames. With R the result and S the scene,
 * (R - A)(R - B) = (R - S)^2 plus terms that each hold the noise of A or of B once. That noise is independent
 * of all else, so over many samples those terms cancel and the result's squared error remains. */
#include "burstdn/synth/left_out.h"

#include "burstdn/align/warp.h"
#include "burstdn/core/plane.h"

#include <math.h>

enum { TILE = 16 * WARP_UNIT, HALVES = 2 };

/* Standard errors that the estimate must exceed, which keeps its own error to about 1 dB. */
static const double LEAST_SIGNIFICANCE = 4;

typedef struct {
    double products, squared_products, samples;
} Sums;

typedef struct {
    const Burst *burst;
    const int *others;
    int other_count;
    Tiling tiling;
    Sums *sums; /* for each tile */
} Scorer;

/* Of some frames over one tile: their sum in each channel, and how many cover each pixel. */
typedef struct {
    Plane sums[MOST_PLANES], count;
} Stack;

static Stack stack_new(Rect rect, Arena *arena) {
    Stack stack = {.count = plane_zeroed(arena, rect.width, rect.height)};
    for (int c = 0; c < MOST_PLANES; c++)
        stack.sums[c] = plane_zeroed(arena, rect.width, rect.height);
    return stack;
}

static Status stack_add(const Stack *stack, const Burst *burst, int frame, Rect rect, Error *error) {
    SCOPED_ARENA(arena);
    const Rect region = rect_grow((Rect){rect.x, rect.y, TILE, TILE}, BLOCK);
    Warped warped;
    Planes channels;
    TRY(warp_onto_reference(&warped, burst, frame, region, &arena, error));
    TRY(colour_compose(&channels, &warped.planes, &burst->format, region, rect, &arena));
    const Plane covered =
        warped.coverage.data ? plane_inset(warped.coverage, BLOCK) : plane_constant(&arena, rect.width, 1);
    if (arena.failed)
        return FAIL_MEMORY(error);
    plane_add(stack->count, covered, 1);
    for (int c = 0; c < channels.count; c++)
        plane_multiply_add(stack->sums[c], channels.at[c], covered);
    return OK;
}

static void add_pixel(Sums *sums, const Stack *result, const Stack halves[HALVES], int channels,
                      Position at) {
    const float counts[HALVES] = {*plane_at(halves[0].count, at.x, at.y),
                                  *plane_at(halves[1].count, at.x, at.y)};
    if (counts[0] == 0 || counts[1] == 0)
        return;
    for (int c = 0; c < channels; c++) {
        double product = 1;
        for (int half = 0; half < HALVES; half++)
            product *= *plane_at(result->sums[c], at.x, at.y) -
                       *plane_at(halves[half].sums[c], at.x, at.y) / counts[half];
        sums->products += product;
        sums->squared_products += product * product;
        sums->samples++;
    }
}

static Status score_tile(const void *context, int index, Arena *scratch, Error *error) {
    const Scorer *scorer = context;
    const Burst *burst = scorer->burst;
    const Rect rect = rect_intersect(tiling_rect(scorer->tiling, index), format_rect(&burst->format));
    const Stack result = stack_new(rect, scratch),
                halves[HALVES] = {stack_new(rect, scratch), stack_new(rect, scratch)};
    if (scratch->failed)
        return FAILED;
    TRY(stack_add(&result, burst, burst->reference, rect, error));
    for (int i = 0; i < scorer->other_count; i++)
        TRY(stack_add(&halves[i % HALVES], burst, scorer->others[i], rect, error));
    const int channels = burst->format.layout == LAYOUT_MOSAIC ? 1 : format_channels(&burst->format);
    Sums sums = {0};
    for (int y = 0; y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            add_pixel(&sums, &result, halves, channels, (Position){x, y});
    scorer->sums[index] = sums;
    return OK;
}

Status left_out_score(Comparison *score, const Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const char *path = burst->frames[burst->reference].path;
    const Tiling tiling = tiling_of(burst->format.width, burst->format.height, TILE, TILE);
    int *others = NEW(&arena, int, burst->count);
    Sums *sums = NEW(&arena, Sums, tiling.count);
    if (!others || !sums)
        return FAIL_MEMORY(error);
    const Scorer scorer = {burst, others, burst_others(burst, others, burst->count), tiling, sums};
    if (scorer.other_count < HALVES)
        return FAIL(error, "%s: scoring it needs two different frames that match it", path);
    TRY(parallel_for(workers, tiling.count, score_tile, &scorer, error));
    Sums total = {0};
    for (int i = 0; i < tiling.count; i++) {
        total.products += sums[i].products;
        total.squared_products += sums[i].squared_products;
        total.samples += sums[i].samples;
    }
    if (total.products <= LEAST_SIGNIFICANCE * sqrt(total.squared_products))
        return FAIL(error,
                    "%s: its error is too small to measure by these frames; leave more out, and use none of "
                    "them in it",
                    path);
    const double squared_error = total.products / total.samples;
    *score = (Comparison){.rms = sqrt(squared_error), .psnr = -10 * log10(squared_error), .ssim = NAN};
    return OK;
}
