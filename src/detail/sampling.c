/* A grid of spacing s mirrors the scene's frequencies about 1 / s. Shifting the grid by d turns the phase of
 * that false image by d / s turns and leaves the true one, so a weighted mean of frames keeps as much of it
 * as the length of the weighted mean of those phases. */
#include "sampling.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

#include <complex.h>

enum {
    BLOCK_CELLS = BLOCK / CELL,
    WAVES = 6, /* of the mosaic and then of the pixels: across, down and diagonal */
};

/* A frame that has lost detail to shake would blur the result again; the merge could weigh it by frequency.
 */
static const float BLUR_DISTRUST = 4;

typedef struct {
    float parts[2 * WAVES]; /* real and imaginary */
} Phases;

/* The spacing of the pattern's strongest waves of colour. */
static float colour_spacing(const Format *format) {
    return format->period == MOSAIC_SIZE ? 3 : (float)format->period;
}

static float complex phase_of(float shift, float spacing) {
    const float turns = shift / spacing, angle = 2 * (float)M_PI * (turns - floorf(turns));
    return cosf(angle) + I * sinf(angle);
}

static Phases phases_of(const Quad *quad, float spacing) {
    const float x = (quad->x[0] + quad->x[1] + quad->x[2] + quad->x[3]) / 4;
    const float y = (quad->y[0] + quad->y[1] + quad->y[2] + quad->y[3]) / 4;
    const float complex across = phase_of(x, spacing), down = phase_of(y, spacing);
    float complex waves[WAVES] = {across, down, across * down, 1, 1, 1};
    for (int i = 0; i < (int)spacing * WAVES / 2; i++)
        waves[WAVES / 2 + i % (WAVES / 2)] *= waves[i % (WAVES / 2)];
    Phases phases;
    for (int i = 0; i < WAVES; i++) {
        phases.parts[i] = crealf(waves[i]);
        phases.parts[WAVES + i] = cimagf(waves[i]);
    }
    return phases;
}

static void visit_block(Visit *visit, Phases *sums, int column, int row, const Parcel *parcel) {
    const Rect cells = {column * BLOCK_CELLS, row * BLOCK_CELLS, BLOCK_CELLS, BLOCK_CELLS};
    visit->counts[row][column] = plane_mean(plane_view(visit->weights, cells)) > 0;
    if (!visit->counts[row][column])
        return;
    const Rect block = {parcel->region.x + column * BLOCK, parcel->region.y + row * BLOCK, BLOCK, BLOCK};
    visit->quads[row][column] =
        motion_quad(&parcel->burst->frames[visit->frame].motion, &parcel->merged->canvas, block);
    const Phases phases = phases_of(&visit->quads[row][column], colour_spacing(&parcel->burst->format));
    for (int y = cells.y; y < cells.y + cells.height; y++) {
        for (int x = cells.x; x < cells.x + cells.width; x++) {
            const float weight = *plane_at(visit->weights, x, y);
            for (int i = 0; i < 2 * WAVES; i++)
                sums[y * PARCEL_CELLS + x].parts[i] += weight * phases.parts[i];
        }
    }
}

static float aliasing_left(const Phases *sum, int first_wave, float weight) {
    float power = 0;
    for (int i = first_wave; i < first_wave + WAVES / 2; i++)
        power += square(sum->parts[i]) + square(sum->parts[WAVES + i]);
    return weight > 0 ? sqrtf(power * 2 / WAVES) / weight : 1;
}

static void map_aliasing(const Sampling *sampling, const Phases *sums, Rect known) {
    for (int y = 0; y < PARCEL_CELLS; y++) {
        for (int x = 0; x < PARCEL_CELLS; x++) {
            const float weight = *plane_at(sampling->weight, x, y);
            *plane_at(sampling->colour_aliasing, x, y) =
                aliasing_left(&sums[y * PARCEL_CELLS + x], 0, weight);
            *plane_at(sampling->pixel_aliasing, x, y) =
                aliasing_left(&sums[y * PARCEL_CELLS + x], WAVES / 2, weight);
        }
    }
    known.x += FILTER_MARGIN;
    known.y += FILTER_MARGIN;
    plane_mirror(plane_inset(sampling->colour_aliasing, -FILTER_MARGIN), known, 1);
    plane_mirror(plane_inset(sampling->pixel_aliasing, -FILTER_MARGIN), known, 1);
}

Status sampling_survey(Sampling *sampling, const Parcel *parcel) {
    const Ledger *ledger = &parcel->merged->ledger;
    Arena *scratch = parcel->scratch;
    *sampling = (Sampling){NEW(scratch, Visit, ledger->count),
                           ledger->count,
                           plane_zeroed(scratch, PARCEL_CELLS, PARCEL_CELLS),
                           plane_zeroed(scratch, PARCEL_CELLS, PARCEL_CELLS),
                           plane_padded(scratch, PARCEL_CELLS, PARCEL_CELLS, FILTER_MARGIN),
                           plane_padded(scratch, PARCEL_CELLS, PARCEL_CELLS, FILTER_MARGIN)};
    const Plane weights = plane_new(scratch, PARCEL_CELLS, PARCEL_CELLS * ledger->count);
    Phases *sums = NEW_ZEROED(scratch, Phases, PARCEL_CELLS * PARCEL_CELLS);
    if (scratch->failed)
        return FAILED;
    const Rect cells = rect_cells(parcel->region), known = rect_intersect(cells, ledger->cells);
    for (int i = 0; i < ledger->count; i++) {
        Visit *visit = &sampling->visits[i];
        visit->frame = ledger->frames[i];
        visit->weights = plane_view(weights, (Rect){0, i * PARCEL_CELLS, PARCEL_CELLS, PARCEL_CELLS});
        ledger_read(visit->weights, ledger, i, cells);
        plane_scale(visit->weights, powf(1 - parcel->noise->frames[visit->frame].shortfall, BLUR_DISTRUST));
        plane_add(sampling->weight, visit->weights, 1);
        plane_multiply_add(sampling->squared_weight, visit->weights, visit->weights);
        for (int block = 0; block < PARCEL_BLOCKS * PARCEL_BLOCKS; block++)
            visit_block(visit, sums, block % PARCEL_BLOCKS, block / PARCEL_BLOCKS, parcel);
    }
    map_aliasing(sampling, sums, (Rect){known.x - cells.x, known.y - cells.y, known.width, known.height});
    return OK;
}
