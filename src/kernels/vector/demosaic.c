/* Kernels that fill in a mosaic's missing colours along its edges. */
#include "vector.h"

/* Brightness counts less than colour differences, which are what is carried along. */
static const float BRIGHTNESS_SAY = 0.1F;
static const float DIAGONAL_SAY = 0.5F;   /* those neighbours are further away */
static const float LEAST_CHANGE = 1e-7F;  /* squared; keeps blank areas even */
static const float SHARED_DETAIL = 0.85F; /* of a photosite's detail, what the other colours are given */
static const float DIFFUSION_STEP = 0.8F; /* a whole step would let a chequered pattern swing */

static void compand(float *out, const float *in, float knee_root, int count) {
    FOR_VECTORS(count, {
        const Floats value = load_some(in + x, n), size = magnitude(value);
        const Floats changed = knee_root > 0 ? square_root(size + knee_root * knee_root) - knee_root
                                             : size * (size - 2 * knee_root);
        store_some(out + x, choose(value < 0, -changed, changed), n);
    });
}

INLINE ptrdiff_t neighbour(const ColourRow *row, int direction) {
    return direction == 0   ? 1
           : direction == 1 ? row->stride
           : direction == 2 ? row->stride + 1
                            : row->stride - 1;
}

INLINE Floats colour_change(const ColourRow *row, ptrdiff_t from, ptrdiff_t to, int n) {
    Floats steps[3];
    UNROLL for (int c = 0; c < 3; c++) steps[c] =
        load_some(row->channels[c] + to, n) - load_some(row->channels[c] + from, n);
    const Floats grey = BRIGHTNESS_SAY * (steps[0] + steps[1] + steps[2]), red = steps[0] - steps[1],
                 blue = steps[2] - steps[1];
    return grey * grey + red * red + blue * blue;
}

static void colour_changes(const ColourRow *given) {
    const ColourRow row = *given;
    FOR_VECTORS(row.count, {
        UNROLL for (int d = 0; d < COLOUR_DIRECTIONS; d++)
            store_some(row.directions[d] + x,
                       colour_change(&row, x, x + neighbour(&row, d), n) +
                           colour_change(&row, x, x - neighbour(&row, d), n),
                       n);
    });
}

static void favour_calm(const ColourRow *given) {
    const ColourRow row = *given;
    FOR_VECTORS(row.count, {
        Floats weights[COLOUR_DIRECTIONS], total = {0};
        UNROLL for (int d = 0; d < COLOUR_DIRECTIONS; d++) {
            const Floats change = load_some(row.directions[d] + x, n) + LEAST_CHANGE;
            total += weights[d] = (d < 2 ? 1 : DIAGONAL_SAY) / (change * change);
        }
        const Floats scale = 0.5F / total;
        UNROLL for (int d = 0; d < COLOUR_DIRECTIONS; d++)
            store_some(row.directions[d] + x, weights[d] * scale, n);
    });
}

/* Along a clean edge, what looks like detail is a zipper; shared out, it would take many rounds to fade. */
INLINE Floats shared_detail(const ColourRow *row, int x, int n) {
    Floats clearness = {0};
    UNROLL for (int d = 0; d < COLOUR_DIRECTIONS; d++) clearness =
        greater(clearness, 2 * load_some(row->directions[d] + x, n));
    UNROLL for (int squaring = 0; squaring < 3; squaring++) clearness *= clearness;
    return SHARED_DETAIL * (1 - clearness);
}

static void diffuse_colours(float *const out[3], const ColourRow *given, const float *photosites,
                            const float *const sees[3]) {
    const ColourRow row = *given;
    FOR_VECTORS(row.count, {
        Floats around[3] = {{0}}, detail = load_some(photosites + x, n);
        UNROLL for (int c = 0; c < 3; c++) {
            const float *at = row.channels[c] + x;
            UNROLL for (int d = 0; d < COLOUR_DIRECTIONS; d++) around[c] +=
                load_some(row.directions[d] + x, n) *
                (load_some(at - neighbour(&row, d), n) + load_some(at + neighbour(&row, d), n));
            detail -= load_some(sees[c] + x, n) * around[c];
        }
        const Floats shared = shared_detail(&row, x, n);
        UNROLL for (int c = 0; c < 3; c++) {
            const Floats share = shared + (1 - shared) * load_some(sees[c] + x, n);
            const Floats before = load_some(row.channels[c] + x, n);
            store_some(out[c] + x, before + DIFFUSION_STEP * (around[c] + share * detail - before), n);
        }
    });
}

void FOR_LEVEL(add_demosaic_kernels)(Kernels *table) {
    table->compand = compand;
    table->colour_changes = colour_changes;
    table->favour_calm = favour_calm;
    table->diffuse_colours = diffuse_colours;
}
