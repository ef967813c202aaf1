/* Kernels that measure how two pictures differ. */
#include "vector.h"

enum { SUM_COUNT = sizeof(BlockSums) / sizeof(float) };

typedef struct {
    Floats r, rr, f, ff, d, dd, gx, gy, gxd, gyd, gxx, gxy, gyy, cross_xx, cross_xy, cross_yy;
} LaneSums;

static void block_sums(BlockSums *sums, const float *reference, ptrdiff_t stride, const float *warped,
                       float gain) {
    /* The warped block has no border, so its gradient exists only inside; those sums are scaled up. */
    const float inner_scale = 0.5F * gain * square((float)BLOCK / (BLOCK - 2));
    const float level = reference[0]; /* taken off, so that squares keep their precision */
    LaneSums s = {0};
    for (int x = 0; x < BLOCK; x += LANES) {
        const Floats column = lane_numbers() + (float)x;
        const Floats inner =
            choose((column > 0) & (column < (float)(BLOCK - 1)), splat(inner_scale), splat(0));
        for (ptrdiff_t y = 0; y < BLOCK; y++) {
            const float *at = reference + y * stride + x, *other = warped + y * BLOCK + x;
            const Floats r = load(at) - level, f = gain * load(other) - level, d = f - r;
            const Floats gx = 0.5F * (load(at + 1) - load(at - 1));
            const Floats gy = 0.5F * (load(at + stride) - load(at - stride));
            s.r += r, s.rr += r * r, s.f += f, s.ff += f * f, s.d += d, s.dd += d * d;
            s.gx += gx, s.gy += gy, s.gxd += gx * d, s.gyd += gy * d;
            s.gxx += gx * gx, s.gxy += gx * gy, s.gyy += gy * gy;
            if (y == 0 || y == BLOCK - 1)
                continue;
            const Floats fx = inner * (load(other + 1) - load(other - 1));
            const Floats fy = inner * (load(other + BLOCK) - load(other - BLOCK));
            s.cross_xx += gx * fx, s.cross_xy += 0.5F * (gx * fy + gy * fx), s.cross_yy += gy * fy;
        }
    }
    Floats lanes[SUM_COUNT];
    float totals[SUM_COUNT];
    memcpy(lanes, &s, sizeof lanes);
    for (int width = LANES, count = SUM_COUNT; width > 1; width /= 2, count /= 2)
        UNROLL for (ptrdiff_t i = 0; i < count / 2; i++) lanes[i] = add_pairs(lanes[2 * i], lanes[2 * i + 1]);
    memcpy(totals, lanes, sizeof totals);
    memcpy(sums, totals, sizeof totals);
}

static void patch_distances(float *out, const float *patch, ptrdiff_t patch_stride, const float *places,
                            ptrdiff_t stride, int count) {
    FOR_VECTORS(count, {
        Floats sums[2] = {{0}, {0}};
        for (ptrdiff_t j = 0; j < DCT_SIZE; j++) {
            UNROLL for (int i = 0; i < DCT_SIZE; i++) {
                const Floats d = load_some(places + j * stride + x + i, n) - patch[j * patch_stride + i];
                sums[i % 2] += d * d;
            }
        }
        store_some(out + x, sums[0] + sums[1], n);
    });
}

static void descriptor_distances(int32_t *restrict out, const uint8_t *descriptor, const uint8_t *others,
                                 int count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t sum = 0;
        for (int k = 0; k < DESCRIPTOR_SIZE; k++) {
            const int16_t d = (int16_t)(descriptor[k] - others[i * DESCRIPTOR_SIZE + k]);
            sum += d * d;
        }
        out[i] = sum;
    }
}

/* One vector of cells, of which the first `used` exist. */
INLINE void compare_cells(float *mean, float *mean_square, Plane a, Plane b, int cell_width, int used) {
    Floats sums[4] = {{0}}, squares[4] = {{0}};
    for (int y = 0; y < a.height; y++) {
        UNROLL for (int k = 0; k < cell_width; k++) {
            const int left = used * cell_width - k * LANES;
            const Floats d =
                load_some(plane_at(a, k * LANES, y), left) - load_some(plane_at(b, k * LANES, y), left);
            sums[k] += d;
            squares[k] += d * d;
        }
    }
    Floats sum = add_pairs(sums[0], sums[1]), sum_square = add_pairs(squares[0], squares[1]);
    if (cell_width == 4) {
        sum = add_pairs(sum, add_pairs(sums[2], sums[3]));
        sum_square = add_pairs(sum_square, add_pairs(squares[2], squares[3]));
    }
    const float scale = 1 / (float)(cell_width * a.height);
    store_some(mean, sum * scale, used);
    store_some(mean_square, sum_square * scale, used);
}

INLINE void compare_all_cells(Plane mean, Plane mean_square, Plane a, Plane b, int cell_width) {
    const int cell_height = a.height / mean.height;
    for (int y = 0; y < mean.height; y++) {
        FOR_VECTORS(mean.width, {
            const Rect cells = {x * cell_width, y * cell_height, n * cell_width, cell_height};
            compare_cells(plane_at(mean, x, y), plane_at(mean_square, x, y), plane_view(a, cells),
                          plane_view(b, cells), cell_width, n);
        });
    }
}

static void cell_differences(Plane mean, Plane mean_square, Plane a, Plane b) {
    if (a.width == 4 * mean.width)
        compare_all_cells(mean, mean_square, a, b, 4);
    else
        compare_all_cells(mean, mean_square, a, b, 2);
}

static void squared_difference(float *out, const float *a, const float *b, int count) {
    FOR_VECTORS(count, {
        const Floats d = load_some(a + x, n) - load_some(b + x, n);
        store_some(out + x, d * d, n);
    });
}

/* exp(-value) within 0.1 %. It stops falling at 1e-26, so that sums of weights stay normal numbers. */
INLINE Floats falling_exp(Floats value) {
    value = choose(value > 0, value, splat(0));
    const Floats halvings = choose(value < 60, value, splat(60)) * (float)M_LOG2E;
    const Ints whole = __builtin_convertvector(halvings, Ints);
    const Floats rest = halvings - __builtin_convertvector(whole, Floats);
    const Floats mantissa = 1 + rest * (-0.6916F + rest * (0.2312F - 0.0396F * rest));
    return (Floats)((Ints)mantissa - (whole << 23));
}

static void patch_weights(float *out, const float *window, const float *centre, float centre_share,
                          const float *scale, float allowance, int count) {
    FOR_VECTORS(count, {
        const Floats distance = load_some(window + x, n) - centre_share * load_some(centre + x, n);
        store_some(out + x, falling_exp(distance * load_some(scale + x, n) - allowance), n);
    });
}

void FOR_LEVEL(add_compare_kernels)(Kernels *table) {
    table->block_sums = block_sums;
    table->patch_distances = patch_distances;
    table->descriptor_distances = descriptor_distances;
    table->cell_differences = cell_differences;
    table->squared_difference = squared_difference;
    table->patch_weights = patch_weights;
}
