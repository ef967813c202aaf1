/* Kernels that filter in the DCT domain. Spectra are indexed [vertical frequency * 8 + horizontal]. */
#include "vector.h"

#define DCT_VECTOR Floats
#define DCT_NAME(direction) direction##_dct
#include "dct.h"
#define DCT_VECTOR Octet
#define DCT_NAME(direction) direction##_octets
#include "dct.h"

/* Coefficients within 2.7 deviations of zero are taken for noise, as in BM3D. */
static const float THRESHOLD_SQUARED = 2.7F * 2.7F;

static const float NEIGHBOUR_SAY = 0.17F;

enum { BROAD_RADIUS_SQUARED = 17 }; /* the band of what a lens draws as one point */

typedef struct {
    _Alignas(64) float rows[DCT_SIZE][SHRINK_STRIDE];
} Strip;

static void deal_row(float *restrict out, const float *restrict in) {
    for (int group = 0; group < SHRINK_GROUPS; group++)
        UNROLL for (int phase = 0; phase < DCT_SIZE; phase++) out[phase * SHRINK_GROUPS + group] =
            in[group * DCT_SIZE + phase];
}

static void collect_row(float *restrict out, const float *restrict in) {
    for (int group = 0; group < SHRINK_GROUPS; group++)
        UNROLL for (int phase = 0; phase < DCT_SIZE; phase++) out[group * DCT_SIZE + phase] =
            in[phase * SHRINK_GROUPS + group];
}

static void transform_columns(Strip *strip, const float *in) {
    for (ptrdiff_t x = 0; x < SHRINK_WIDTH; x += LANES) {
        Floats v[DCT_SIZE];
        UNROLL for (ptrdiff_t y = 0; y < DCT_SIZE; y++) v[y] = load(in + y * SHRINK_STRIDE + x);
        forward_dct(v);
        UNROLL for (int y = 0; y < DCT_SIZE; y++) store(&strip->rows[y][x], v[y]);
    }
    for (int y = 0; y < DCT_SIZE; y++)
        strip->rows[y][SHRINK_WIDTH] = 0;
}

static void add_inverse_columns(float *sum, const Strip *strip) {
    for (ptrdiff_t x = 0; x < SHRINK_WIDTH; x += LANES) {
        Floats v[DCT_SIZE];
        UNROLL for (int y = 0; y < DCT_SIZE; y++) v[y] = load(&strip->rows[y][x]);
        inverse_dct(v);
        UNROLL for (ptrdiff_t y = 0; y < DCT_SIZE; y++) {
            store(sum + y * SHRINK_STRIDE + x, load(sum + y * SHRINK_STRIDE + x) + v[y]);
        }
    }
}

INLINE void transform_row(Floats v[DCT_SIZE], const float *row, const int columns[DCT_SIZE]) {
    UNROLL for (int x = 0; x < DCT_SIZE; x++) v[x] = load(row + columns[x]);
    forward_dct(v);
}

INLINE void pilot_powers(Floats powers[DCT_SIZE][DCT_SIZE], const Strip *pilot, const int columns[DCT_SIZE]) {
    for (int y = 0; y < DCT_SIZE; y++) {
        Floats v[DCT_SIZE];
        transform_row(v, pilot->rows[y], columns);
        UNROLL for (int x = 0; x < DCT_SIZE; x++) powers[y][x] = v[x] * v[x];
    }
    powers[0][0] = 0.5F * (powers[0][1] + powers[1][0]);
}

/* The pilot has lost the weak coefficients, but these lie beside strong ones, so neighbours have a say. */
INLINE Floats expected_power(Floats powers[DCT_SIZE][DCT_SIZE], int x, int y) {
    const Floats across = powers[y][max_int(x - 1, 0)] + powers[y][min_int(x + 1, DCT_SIZE - 1)];
    return powers[y][x] +
           NEIGHBOUR_SAY * (across + powers[max_int(y - 1, 0)][x] + powers[min_int(y + 1, DCT_SIZE - 1)][x]);
}

/* One block in each lane. */
typedef struct {
    Floats at[DCT_SIZE][DCT_SIZE];
} Blocks;

INLINE Floats variance_at(const ShrinkRow *row, const Floats scale[2], int k) {
    return scale[0] * row->spectrum[0][k] + scale[1] * row->spectrum[1][k];
}

/* Leaves each row transformed back. Returns the sum of the squared gains. */
INLINE Floats threshold_blocks(Blocks *out, const ShrinkRow *row, const Strip *noisy, const Floats scale[2],
                               const int columns[DCT_SIZE]) {
    Floats kept = splat(1);
    for (int y = 0; y < DCT_SIZE; y++) {
        Floats v[DCT_SIZE];
        transform_row(v, noisy->rows[y], columns);
        UNROLL for (int x = 0; x < DCT_SIZE; x++) {
            const Ints strong = v[x] * v[x] > THRESHOLD_SQUARED * variance_at(row, scale, y * DCT_SIZE + x);
            if (x + y > 0) {
                v[x] = choose(strong, v[x], splat(0));
                kept += choose(strong, splat(1), splat(0));
            }
        }
        inverse_dct(v);
        UNROLL for (int x = 0; x < DCT_SIZE; x++) out->at[y][x] = v[x];
    }
    return kept;
}

/* What Wiener gains would take from one band of a block, and what they would take if that were noise alone.
 */
typedef struct {
    Floats taken, expected;
} Removal;

/* A faint star or weave has no strong coefficient, so the pilot lacks it; but its weak ones add up. This is
 * the share of the removed power that noise does not explain. */
INLINE Floats share_to_spare(Removal removal, float allowance) {
    const Floats explained = allowance * removal.expected / (removal.taken + (float)TINY);
    return greater(1 - explained * explained, splat(0));
}

/* As threshold_blocks. */
INLINE Floats wiener_blocks(Blocks *out, const ShrinkRow *row, const Strip *noisy, const Strip *pilot,
                            const Floats scale[2], const int columns[DCT_SIZE]) {
    Blocks powers, losses;
    Removal broad = {0}, fine = {0};
    pilot_powers(powers.at, pilot, columns);
    UNROLL for (int y = 0; y < DCT_SIZE; y++) {
        transform_row(out->at[y], noisy->rows[y], columns);
        UNROLL for (int x = 0; x < DCT_SIZE; x++) {
            const Floats variance = variance_at(row, scale, y * DCT_SIZE + x);
            const Floats per_total = 1 / (expected_power(powers.at, x, y) + variance);
            const Floats loss = losses.at[y][x] = x + y > 0 ? variance * per_total : splat(0);
            Removal *removal = x * x + y * y <= BROAD_RADIUS_SQUARED ? &broad : &fine;
            removal->taken += loss * per_total * out->at[y][x] * out->at[y][x];
            removal->expected += loss * loss;
        }
    }
    const Floats broad_left = 1 - share_to_spare(broad, row->allowances[0]),
                 fine_left = 1 - share_to_spare(fine, row->allowances[1]);
    const Floats share = scale[1] / (scale[0] + scale[1]);
    Floats kept = {0};
    UNROLL for (int y = 0; y < DCT_SIZE; y++) {
        UNROLL for (int x = 0; x < DCT_SIZE; x++) {
            const int k = y * DCT_SIZE + x;
            const Floats loss =
                losses.at[y][x] * (x * x + y * y <= BROAD_RADIUS_SQUARED ? broad_left : fine_left);
            if (k > 0)
                out->at[y][x] *=
                    (1 - (1 - row->grain) * loss) * (row->boost[0][k] + share * row->boost[1][k]);
            kept += (1 - loss) * (1 - loss);
        }
        inverse_dct(out->at[y]);
    }
    return kept;
}

/* Filters one block in each lane; `columns` says where their eight columns are stored. */
INLINE void shrink_blocks(const ShrinkRow *row, const Strip *noisy, const Strip *pilot, Strip *sum,
                          const int columns[DCT_SIZE]) {
    const Floats scale[2] = {load(row->scale[0] + columns[0]), load(row->scale[1] + columns[0])};
    Blocks filtered;
    const Floats kept = pilot ? wiener_blocks(&filtered, row, noisy, pilot, scale, columns)
                              : threshold_blocks(&filtered, row, noisy, scale, columns);
    /* A block that keeps little noise counts for more. */
    const Floats weight = 1 / kept;
    UNROLL for (int x = 0; x < DCT_SIZE; x++) {
        UNROLL for (int y = 0; y < DCT_SIZE; y++) {
            float *to = &sum->rows[y][columns[x]];
            store(to, load(to) + weight * filtered.at[y][x]);
        }
        store(row->weights + columns[x], load(row->weights + columns[x]) + weight);
    }
}

static void shrink_row(const ShrinkRow *row) {
    Strip noisy, pilot, sum = {0};
    transform_columns(&noisy, row->noisy);
    if (row->pilot)
        transform_columns(&pilot, row->pilot);
    memset(row->weights, 0, SHRINK_STRIDE * sizeof(float));
    for (int phase = row->first_phase; phase < DCT_SIZE; phase += 2) {
        for (int group = 0; group < SHRINK_GROUPS; group += LANES) {
            int columns[DCT_SIZE];
            for (int x = 0; x < DCT_SIZE; x++)
                columns[x] = (phase + x) % DCT_SIZE * SHRINK_GROUPS + (phase + x) / DCT_SIZE + group;
            if (row->pilot)
                shrink_blocks(row, &noisy, &pilot, &sum, columns);
            else
                shrink_blocks(row, &noisy, NULL, &sum, columns);
        }
    }
    add_inverse_columns(row->sum, &sum);
}

/* Three rounds of interleaving rows k and k + 4 transpose an 8 x 8 matrix. */
INLINE void transpose(Octet v[DCT_SIZE]) {
    UNROLL for (int round = 0; round < 3; round++) {
        Octet mixed[DCT_SIZE];
        UNROLL for (ptrdiff_t k = 0; k < 4; k++) {
            mixed[2 * k] = __builtin_shufflevector(v[k], v[k + 4], 0, 8, 1, 9, 2, 10, 3, 11);
            mixed[2 * k + 1] = __builtin_shufflevector(v[k], v[k + 4], 4, 12, 5, 13, 6, 14, 7, 15);
        }
        UNROLL for (int k = 0; k < DCT_SIZE; k++) v[k] = mixed[k];
    }
}

INLINE void transform_block(float *out, const float *in, ptrdiff_t stride, bool inverse) {
    Octet v[DCT_SIZE];
    UNROLL for (int y = 0; y < DCT_SIZE; y++) memcpy(&v[y], in + y * stride, sizeof v[y]);
    UNROLL for (int axis = 0; axis < 2; axis++) {
        if (inverse)
            inverse_octets(v);
        else
            forward_octets(v);
        transpose(v);
    }
    UNROLL for (ptrdiff_t y = 0; y < DCT_SIZE; y++) memcpy(out + y * DCT_SIZE, &v[y], sizeof v[y]);
}

static void dct_block(float out[DCT_AREA], const float *in, ptrdiff_t stride) {
    transform_block(out, in, stride, false);
}

static void inverse_dct_block(float out[DCT_AREA], const float in[DCT_AREA]) {
    transform_block(out, in, DCT_SIZE, true);
}

/* One level of the orthonormal Haar transform across spectra, in place. It is its own inverse. */
static void haar_level(float *spectra, int count, ptrdiff_t distance) {
    for (ptrdiff_t i = 0; i < count; i += 2 * distance) {
        float *first = spectra + i * DCT_AREA, *second = first + distance * DCT_AREA;
        for (int k = 0; k < DCT_AREA; k += LANES) {
            const Floats a = load(first + k) * (float)M_SQRT1_2, b = load(second + k) * (float)M_SQRT1_2;
            store(first + k, a + b);
            store(second + k, a - b);
        }
    }
}

static float shrink_group(float *spectra, float *pilot, int count, const float variance[DCT_AREA]) {
    for (int distance = 1; distance < count; distance *= 2) {
        haar_level(spectra, count, distance);
        if (pilot)
            haar_level(pilot, count, distance);
    }
    const float mean = spectra[0];
    Floats kept = {0};
    for (int i = 0; i < count * DCT_AREA; i += LANES) {
        const Floats value = load(spectra + i), noise = load(variance + i % DCT_AREA);
        const Floats guide = pilot ? load(pilot + i) : value, power = guide * guide;
        const Floats gain =
            pilot ? power / (power + noise) : choose(power > THRESHOLD_SQUARED * noise, splat(1), splat(0));
        store(spectra + i, value * gain);
        kept += gain * gain * noise;
    }
    spectra[0] = mean;
    for (int distance = count / 2; distance >= 1; distance /= 2)
        haar_level(spectra, count, distance);
    return max_float(sum_lanes(kept), variance[0]);
}

void FOR_LEVEL(add_shrink_kernels)(Kernels *table) {
    table->deal_row = deal_row;
    table->collect_row = collect_row;
    table->shrink_row = shrink_row;
    table->dct_block = dct_block;
    table->inverse_dct_block = inverse_dct_block;
    table->shrink_group = shrink_group;
}
