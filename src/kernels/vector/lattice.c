/* Kernels for the lattice of half pixels on which detail is reconstructed. */
#include "vector.h"

typedef float Quartet __attribute__((vector_size(4 * sizeof(float))));
typedef double TwoPairs __attribute__((vector_size(4 * sizeof(float))));

/* For each pixel of a block, the frame's nearest sample and the nodes around its true place. */
typedef struct {
    _Alignas(64) int32_t samples[BLOCK * BLOCK], sites[BLOCK * BLOCK], nodes[BLOCK * BLOCK];
    _Alignas(64) float across[BLOCK * BLOCK], down[BLOCK * BLOCK];
    _Alignas(64) float upper[BLOCK * BLOCK], lower[BLOCK * BLOCK]; /* its weight in the two rows */
} Landings;

/* Rounds down, for values above -BLOCK. */
INLINE Floats floor_of(Floats value) {
    return __builtin_convertvector(__builtin_convertvector(value + (float)BLOCK, Ints), Floats) -
           (float)BLOCK;
}

INLINE Floats place_in_pattern(Floats whole) {
    return whole - (float)PATTERN_SIDE * floor_of((whole + 0.5F) * (1.0F / PATTERN_SIDE));
}

INLINE void store_whole(int32_t *to, Floats value) {
    const Ints whole = __builtin_convertvector(value, Ints);
    memcpy(to, &whole, sizeof whole);
}

INLINE Ints within(Floats value, int first, int count) {
    return (value >= (float)first) & (value < (float)(first + count));
}

INLINE Floats in_quad(const float corners[4], Floats across, float down) {
    const Floats upper = corners[0] + across * (corners[1] - corners[0]);
    return upper + down * (corners[2] + across * (corners[3] - corners[2]) - upper);
}

/* The inverse of the quad's mean slopes: nodes for each of the frame's pixels. */
typedef struct {
    float xx, xy, yx, yy;
    float share; /* where pixels are smaller than photosites, several find the same one */
} Slopes;

static Slopes slopes_of(const Quad *quad) {
    static const float LEAST_AREA = 0.05F;
    const float *x = quad->x, *y = quad->y, scale = 1.0F / (2 * BLOCK);
    const float xx = scale * (x[1] - x[0] + x[3] - x[2]), xy = scale * (x[2] - x[0] + x[3] - x[1]);
    const float yx = scale * (y[1] - y[0] + y[3] - y[2]), yy = scale * (y[2] - y[0] + y[3] - y[1]);
    const float area = xx * yy - xy * yx;
    if (area < LEAST_AREA)
        return (Slopes){0};
    return (Slopes){2 * yy / area, -2 * xy / area, -2 * yx / area, 2 * xx / area, min_float(area, 1)};
}

static void find_landings(Landings *landings, const SampleBlock *block) {
    const Slopes slopes = slopes_of(&block->quad);
    const Rect seen = block->seen, nodes = block->nodes;
    float weights[BLOCK / 4][BLOCK];
    for (int i = 0; i < BLOCK * BLOCK / 4; i++)
        weights[i / BLOCK][i % BLOCK] = slopes.share * block->weights[i / BLOCK][i % BLOCK / 4];
    for (int i = 0; i < BLOCK * BLOCK; i += LANES) {
        const int row = i / BLOCK;
        const Floats column = lane_numbers() + (float)(i % BLOCK), across = (column + 0.5F) * (1.0F / BLOCK);
        const float down = ((float)row + 0.5F) / BLOCK;
        const Floats x = in_quad(block->quad.x, across, down), y = in_quad(block->quad.y, across, down);
        const Floats sample_x = floor_of(x + 0.5F), sample_y = floor_of(y + 0.5F);
        const Floats node_x = 2 * column + slopes.xx * (sample_x - x) + slopes.xy * (sample_y - y);
        const Floats node_y = (float)(2 * row) + slopes.yx * (sample_x - x) + slopes.yy * (sample_y - y);
        const Floats left = floor_of(node_x), top = floor_of(node_y), none = splat(0);
        const Ints lands = within(sample_x, seen.x, seen.width) & within(sample_y, seen.y, seen.height) &
                           within(node_x, nodes.x, nodes.width - 2) &
                           within(node_y, nodes.y, nodes.height - 2) & (left >= (float)nodes.x) &
                           (top >= (float)nodes.y);
        const Floats site = place_in_pattern(sample_y) * (float)PATTERN_SIDE + place_in_pattern(sample_x);
        store_whole(landings->samples + i,
                    choose(lands, sample_y * (float)block->samples.stride + sample_x, none));
        store_whole(landings->sites + i, choose(lands, site, none));
        store_whole(landings->nodes + i, choose(lands, top * (float)block->node_stride + left, none));
        store(landings->across + i, node_x - left);
        store(landings->down + i, node_y - top);
        const Floats weight = choose(lands, load(&weights[row / 4][i % BLOCK]), none);
        store(landings->upper + i, weight * (1 - (node_y - top)));
        store(landings->lower + i, weight * (node_y - top));
    }
}

INLINE Quartet load_square(const float *top_left, ptrdiff_t stride) {
    double upper, lower;
    memcpy(&upper, top_left, sizeof upper);
    memcpy(&lower, top_left + stride, sizeof lower);
    return (Quartet)(TwoPairs){upper, lower};
}

INLINE void add_to_pair(float *to, Octet values) {
    Octet sums;
    memcpy(&sums, to, sizeof sums);
    sums += values;
    memcpy(to, &sums, sizeof sums);
}

/* Returns its misfit. */
INLINE float gather_sample(const SampleBlock *block, const Landings *landings, int i) {
    const ptrdiff_t node = landings->nodes[i] + block->lattices[landings->sites[i]];
    const float across = landings->across[i], down = landings->down[i];
    const Quartet around = load_square(block->estimate + node, block->node_stride);
    const Quartet level = around + across * (__builtin_shufflevector(around, around, 1, 1, 3, 3) - around);
    const float misfit = block->samples.data[landings->samples[i]] * block->gains[landings->sites[i]] -
                         (level[0] + down * (level[2] - level[0]));
    /* The sums of the left node and then of the right one. */
    const Octet shares = (Octet){1, 1, 1, 1, 0, 0, 0, 0} + across * (Octet){-1, -1, -1, -1, 1, 1, 1, 1};
    const Octet terms = (Octet){0, 1, 0, 0, 0, 1, 0, 0} + across * (Octet){0, 0, SHARING, 0, 0, 0, 0, 0} +
                        misfit * (Octet){1, 0, 0, 0, 1, 0, 0, 0};
    float *sums = block->sums + NODE_SUMS * node;
    add_to_pair(sums,
                landings->upper[i] * shares * (terms + down * (Octet){0, 0, 0, SHARING, 0, 0, 0, SHARING}));
    add_to_pair(sums + NODE_SUMS * block->node_stride, landings->lower[i] * shares * terms);
    return misfit;
}

static void gather_block(const SampleBlock *given) {
    const SampleBlock block = *given;
    Landings landings;
    float misfits[BLOCK * BLOCK];
    find_landings(&landings, &block);
    for (int i = 0; i < BLOCK * BLOCK; i++)
        misfits[i] = gather_sample(&block, &landings, i);
    for (int i = 0; i < BLOCK * BLOCK; i += LANES) {
        float *scatter = block.scatter + i / BLOCK * block.pixel_stride + i % BLOCK;
        const Floats weighted = load(misfits + i) * (load(landings.upper + i) + load(landings.lower + i));
        store(scatter, load(scatter) + weighted * weighted);
    }
}

static void take_sums(float *const out[NODE_SUMS], float *in, int count) {
    for (int x = 0; x < count; x += LANES) {
        Floats sums[NODE_SUMS];
        UNROLL for (int k = 0; k < NODE_SUMS; k++, in += LANES) {
            sums[k] = load(in);
            store(in, splat(0));
        }
        UNROLL for (int round = 0; round < 2; round++) {
            const Floats mixed[NODE_SUMS] = {__builtin_shufflevector(sums[0], sums[1], EVEN_LANES),
                                             __builtin_shufflevector(sums[2], sums[3], EVEN_LANES),
                                             __builtin_shufflevector(sums[0], sums[1], ODD_LANES),
                                             __builtin_shufflevector(sums[2], sums[3], ODD_LANES)};
            UNROLL for (int k = 0; k < NODE_SUMS; k++) sums[k] = mixed[k];
        }
        UNROLL for (int k = 0; k < NODE_SUMS; k++) store(out[k] + x, sums[k]);
    }
}

/* Four times the node less its four neighbours. */
INLINE Floats curvature_at(const float *above, const float *row, const float *below, int x) {
    return 4 * load(row + x) -
           ((load(row + x - 1) + load(row + x + 1)) + (load(above + x) + load(below + x)));
}

INLINE void bend_colours(const NodeRow *row, int colours) {
    const float colour = row->colour_penalty, relief = (colour - row->brightness_penalty) / (float)colours;
    for (int x = 0; x < row->count; x += LANES) {
        Floats curvatures[3], total = {0};
        UNROLL for (int c = 0; c < colours; c++) {
            const float *before = row->before[c];
            total += curvatures[c] = load(row->estimate_curvatures[c] + x) +
                                     curvature_at(before - row->stride, before, before + row->stride, x);
        }
        UNROLL for (int c = 0; c < colours; c++)
            store(row->bends[1][c] + x, load(row->stiffness + x) * (colour * curvatures[c] - relief * total));
    }
}

static void bend_nodes(const NodeRow *given) {
    const NodeRow row = *given;
    if (row.colours == 1)
        bend_colours(&row, 1);
    else
        bend_colours(&row, 3);
}

/* What is left of one colour's equation. */
INLINE Floats imbalance_at(const NodeRow *row, int c, int x) {
    const float *before = row->before[c] + x, *across = row->sums[SUM_ACROSS][c] + x,
                *down = row->sums[SUM_DOWN][c] + x;
    const Floats own = load(before);
    const Floats shared = load(across) * (load(before + 1) - own) +
                          load(across - 1) * (load(before - 1) - own) +
                          load(down) * (load(before + row->stride) - own) +
                          load(down - row->stride) * (load(before - row->stride) - own);
    return load(row->sums[SUM_MISFIT][c] + x) - load(row->sums[SUM_WEIGHT][c] + x) * own - shared -
           curvature_at(row->bends[0][c], row->bends[1][c], row->bends[2][c], x);
}

/* Divides by diag(weight + colour) - relief 1 1', through Sherman and Morrison's formula. */
INLINE void correct_colours(const NodeRow *row, int colours) {
    static const float MOST_BENDING = 64; /* the curvature of a chequered pattern's curvature */
    const float colour = MOST_BENDING * row->colour_penalty,
                relief = (colour - MOST_BENDING * row->brightness_penalty) / (float)colours;
    for (int x = 0; x < row->count; x += LANES) {
        const Floats stiffness = load(row->stiffness + x);
        Floats imbalances[3], eases[3], change = {0}, ease = {0};
        UNROLL for (int c = 0; c < colours; c++) {
            imbalances[c] = imbalance_at(row, c, x);
            ease += eases[c] = 1 / (load(row->sums[SUM_WEIGHT][c] + x) + colour * stiffness);
            change += eases[c] * imbalances[c];
        }
        const Floats shared = relief * stiffness * change / (1 - relief * stiffness * ease);
        UNROLL for (int c = 0; c < colours; c++) store(
            row->after[c] + x, load(row->before[c] + x) + row->step * eases[c] * (imbalances[c] + shared));
    }
}

static void correct_nodes(const NodeRow *given) {
    const NodeRow row = *given;
    if (row.colours == 1)
        correct_colours(&row, 1);
    else
        correct_colours(&row, 3);
}

INLINE Floats without_dip(Floats value, Floats before, Floats after, float least_share) {
    const Floats lower = lesser(before, after);
    return greater(value, lower - (1 - least_share) * magnitude(lower));
}

static void resample_rows(float *out, const float *first, ptrdiff_t stride, const float weights[MOST_TAPS],
                          float least_share, int count) {
    Floats factors[MOST_TAPS];
    UNROLL for (int k = 0; k < MOST_TAPS; k++) factors[k] = splat(weights[k]);
    FOR_VECTORS(count, {
        Floats samples[MOST_TAPS], sum = {0};
        UNROLL for (int k = 0; k < MOST_TAPS; k++) {
            samples[k] = load_some(first + k * stride + x, n);
            sum += factors[k] * samples[k];
        }
        if (least_share > 0)
            sum = without_dip(sum, samples[MOST_TAPS / 2 - 1], samples[MOST_TAPS / 2], least_share);
        store_some(out + x, sum, n);
    });
}

/* from[places[i]] for each lane i; the places are under twice LANES. */
INLINE Floats pick(const float *from, Ints places) {
#if defined(__AVX512F__)
    return _mm512_permutex2var_ps(load(from), (__m512i)places, load(from + LANES));
#elif defined(__AVX2__)
    return choose(places < LANES, _mm256_permutevar8x32_ps(load(from), (__m256i)places),
                  _mm256_permutevar8x32_ps(load(from + LANES), (__m256i)places));
#else
    return (Floats){from[places[0]], from[places[1]], from[places[2]], from[places[3]]};
#endif
}

static void resample_row(float *out, const float *in, const int32_t *starts, Plane weights,
                         float least_share) {
    FOR_VECTORS(weights.width, {
        Ints places = (Ints){0} + starts[x];
        memcpy(&places, starts + x, (size_t)n * sizeof *starts);
        places -= starts[x];
        Floats samples[MOST_TAPS], sum = {0};
        UNROLL for (int k = 0; k < MOST_TAPS; k++) {
            samples[k] = pick(in + starts[x] + k, places);
            sum += load_some(plane_at(weights, x, k), n) * samples[k];
        }
        if (least_share > 0)
            sum = without_dip(sum, samples[MOST_TAPS / 2 - 1], samples[MOST_TAPS / 2], least_share);
        store_some(out + x, sum, n);
    });
}

void FOR_LEVEL(add_lattice_kernels)(Kernels *table) {
    table->gather_block = gather_block;
    table->take_sums = take_sums;
    table->bend_nodes = bend_nodes;
    table->correct_nodes = correct_nodes;
    table->resample_rows = resample_rows;
    table->resample_row = resample_row;
}
