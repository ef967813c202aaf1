/* Kernels that work along rows: conversion, filtering and accumulation. */
#include "vector.h"

enum { CONVOLVED_VECTORS = 6 };

#ifdef __AVX2__
INLINE Floats load_samples(const void *from, int depth) {
#ifdef __AVX512F__
    const __m512i samples = depth == 8 ? _mm512_cvtepu8_epi32(_mm_loadu_si128(from))
                                       : _mm512_cvtepu16_epi32(_mm256_loadu_si256(from));
#else
    const __m256i samples = depth == 8 ? _mm256_cvtepu8_epi32(_mm_loadl_epi64(from))
                                       : _mm256_cvtepu16_epi32(_mm_loadu_si128(from));
#endif
    return __builtin_convertvector((Ints)samples, Floats);
}
#endif

INLINE void unpack(float *restrict out, const void *restrict in, int depth, int count, float scale,
                   float offset) {
    int done = 0;
#ifdef __AVX2__
    /* The last vector overlaps the one before it, which spares short rows a slow tail. */
    for (; count >= LANES && done < count; done += LANES) {
        const ptrdiff_t x = min_int(done, count - LANES);
        store(out + x, load_samples((const uint8_t *)in + x * (depth / 8), depth) * scale + offset);
    }
#endif
    for (; done < count; done++)
        out[done] =
            (float)(depth == 8 ? ((const uint8_t *)in)[done] : ((const uint16_t *)in)[done]) * scale + offset;
}

static void unpack8(float *out, const uint8_t *in, int count, float scale, float offset) {
    unpack(out, in, 8, count, scale, offset);
}

static void unpack16(float *out, const uint16_t *in, int count, float scale, float offset) {
    unpack(out, in, 16, count, scale, offset);
}

INLINE void pack_as(void *restrict out, int depth, const float *const *in, int channels, int count,
                    float scale, float offset) {
    const float *const rows[3] = {in[0], in[channels / 2], in[channels - 1]};
    for (int x = 0; x < count; x++) {
        for (int c = 0; c < channels; c++) {
            const int value =
                (int)clamp_float(rows[c][x] * scale + offset + 0.5F, 0, (float)((1 << depth) - 1));
            if (depth == 8)
                ((uint8_t *)out)[x * channels + c] = (uint8_t)value;
            else
                ((uint16_t *)out)[x * channels + c] = (uint16_t)value;
        }
    }
}

static void pack(void *restrict out, int depth, const float *const *in, int channels, int count, float scale,
                 float offset) {
    if (depth == 8 && channels == 1)
        pack_as(out, 8, in, 1, count, scale, offset);
    else if (depth == 8)
        pack_as(out, 8, in, 3, count, scale, offset);
    else if (channels == 1)
        pack_as(out, 16, in, 1, count, scale, offset);
    else
        pack_as(out, 16, in, 3, count, scale, offset);
}

static void split_triples(float *const out[3], const float *restrict in, int count,
                          const float matrix[restrict 9]) {
    float *restrict first = out[0], *restrict second = out[1], *restrict third = out[2];
    for (ptrdiff_t x = 0; x < count; x++) {
        const float r = in[3 * x], g = in[3 * x + 1], b = in[3 * x + 2];
        first[x] = matrix[0] * r + matrix[1] * g + matrix[2] * b;
        second[x] = matrix[3] * r + matrix[4] * g + matrix[5] * b;
        third[x] = matrix[6] * r + matrix[7] * g + matrix[8] * b;
    }
}

static void tone(float *row, int count, const float coefficients[4], float blown, float ceiling) {
    const float c0 = coefficients[0], c1 = coefficients[1], c2 = coefficients[2], c3 = coefficients[3];
    FOR_VECTORS(count, {
        const Floats in = load_some(row + x, n), mapped = c0 + in * (c1 + in * (c2 + in * c3));
        store_some(row + x, choose((in >= blown) | (mapped > ceiling), splat(ceiling), mapped), n);
    });
}

static void relight(float *row, const float *above, const float *below, float share, float blown, int count) {
    FOR_VECTORS(count, {
        const Floats in = load_some(row + x, n), upper = load_some(above + x, n);
        const Floats lit = in * (upper + share * (load_some(below + x, n) - upper));
        store_some(row + x, choose(in >= blown, in, lesser(lit, splat(blown))), n);
    });
}

INLINE Floats look_up(const float *table, Ints places) {
#if defined(__AVX512F__)
    return _mm512_i32gather_ps((__m512i)places, table, sizeof *table);
#elif defined(__AVX2__)
    return _mm256_i32gather_ps(table, (__m256i)places, sizeof *table);
#else
    return (Floats){table[places[0]], table[places[1]], table[places[2]], table[places[3]]};
#endif
}

static void look_up_roots(float *row, const float *table, int size, int count) {
    FOR_VECTORS(count, {
        const Floats level = lesser(greater(load_some(row + x, n), splat(0)), splat(0.9999F));
        store_some(row + x, look_up(table, __builtin_convertvector(square_root(level) * (float)size, Ints)),
                   n);
    });
}

INLINE void mix_fixed(float *out, const float *const *rows, const float *weights, int taps, int count) {
    const float *from[MOST_TAPS];
    Floats factors[MOST_TAPS];
    UNROLL for (int k = 0; k < taps; k++) {
        from[k] = rows[k];
        factors[k] = splat(weights[k]);
    }
    FOR_VECTORS(count, {
        Floats sum = factors[0] * load_some(from[0] + x, n);
        UNROLL for (int k = 1; k < taps; k++) sum += factors[k] * load_some(from[k] + x, n);
        store_some(out + x, sum, n);
    });
}

/* A count that the compiler knows keeps the weights in registers. */
#define TAP_CASE(function, in, taps_count)                                                                   \
    case taps_count:                                                                                         \
        function(out, in, taps->weights, taps_count, count);                                                 \
        break

static void mix_rows(float *out, const float *const *rows, const Taps *taps, int count) {
    switch (taps->count) {
        TAP_CASE(mix_fixed, rows, 1);
        TAP_CASE(mix_fixed, rows, 2);
        TAP_CASE(mix_fixed, rows, 3);
        TAP_CASE(mix_fixed, rows, 4);
        TAP_CASE(mix_fixed, rows, 5);
        TAP_CASE(mix_fixed, rows, 6);
        TAP_CASE(mix_fixed, rows, 7);
        TAP_CASE(mix_fixed, rows, 8);
    }
}

/* Several vectors at once, so that each weight is loaded once and the sums do not wait for each other. */
INLINE void convolve_vectors(float *out, const float *in, ptrdiff_t stride, Plane weights, int vectors,
                             int lanes) {
    Floats sums[CONVOLVED_VECTORS] = {{0}};
    for (int j = 0; j < weights.height; j++) {
        const float *factors = plane_row(weights, j), *from = in + j * stride;
        for (ptrdiff_t i = 0; i < weights.width; i++)
            UNROLL for (ptrdiff_t v = 0; v < vectors; v++) sums[v] +=
                factors[i] * load_some(from + i + v * LANES, lanes);
    }
    UNROLL for (ptrdiff_t v = 0; v < vectors; v++) store_some(out + v * LANES, sums[v], lanes);
}

static void convolve_row(float *out, const float *in, ptrdiff_t stride, Plane weights, int count) {
    int done = 0;
    for (; done + CONVOLVED_VECTORS * LANES <= count; done += CONVOLVED_VECTORS * LANES)
        convolve_vectors(out + done, in + done, stride, weights, CONVOLVED_VECTORS, LANES);
    for (; done + 2 * LANES <= count; done += 2 * LANES)
        convolve_vectors(out + done, in + done, stride, weights, 2, LANES);
    for (; done < count; done += LANES)
        convolve_vectors(out + done, in + done, stride, weights, 1, count - done);
}

static void halve_row(float *out, const float *in, const Taps *taps, int count) {
    switch (taps->count) {
        TAP_CASE(halve_fixed, in, 2);
        TAP_CASE(halve_fixed, in, 4);
        TAP_CASE(halve_fixed, in, 6);
        TAP_CASE(halve_fixed, in, 8);
    }
}

static void pair_means(float *out, const float *upper, const float *lower, int count) {
    FOR_VECTORS(count, {
        const ptrdiff_t at = 2 * (ptrdiff_t)x;
        const Floats low = load_some(upper + at, 2 * n) + load_some(lower + at, 2 * n);
        const Floats high =
            load_some(upper + at + LANES, 2 * n - LANES) + load_some(lower + at + LANES, 2 * n - LANES);
        store_some(out + x, 0.25F * add_pairs(low, high), n);
    });
}

static void double_row(float *out, const float *in, const float weights[4], int in_count) {
    const float far = weights[0], near = weights[1], own = weights[2], beyond = weights[3];
    FOR_VECTORS(in_count, {
        const Floats before = load_some(in + x - 1, n), after = load_some(in + x + 1, n);
        const Floats middle = own * load_some(in + x, n);
        const Floats left = middle + near * before + beyond * after + far * load_some(in + x - 2, n);
        const Floats right = middle + near * after + beyond * before + far * load_some(in + x + 2, n);
        float *to = out + 2 * (ptrdiff_t)x;
        store_some(to, __builtin_shufflevector(left, right, LOW_PAIRS), 2 * n);
        store_some(to + LANES, __builtin_shufflevector(left, right, HIGH_PAIRS), 2 * n - LANES);
    });
}

static void multiply(float *out, const float *a, const float *b, int count) {
    FOR_VECTORS(count, store_some(out + x, load_some(a + x, n) * load_some(b + x, n), n););
}

static void divide(float *out, const float *a, const float *b, int count) {
    FOR_VECTORS(count, store_some(out + x, load_some(a + x, n) / load_some(b + x, n), n););
}

static void multiply_add(float *out, const float *a, const float *b, int count) {
    FOR_VECTORS(count,
                store_some(out + x, load_some(out + x, n) + load_some(a + x, n) * load_some(b + x, n), n););
}

static void accumulate(float *sum, const float *values, const float *above, const float *below, float share,
                       int count) {
    FOR_VECTORS(count, {
        const Floats upper = load_some(above + x, n),
                     weight = upper + share * (load_some(below + x, n) - upper);
        store_some(sum + x, load_some(sum + x, n) + weight * load_some(values + x, n), n);
    });
}

static void gather_weighted(float *sum, float *total, float *best, const float *weights, const float *values,
                            int count) {
    FOR_VECTORS(count, {
        const Floats weight = load_some(weights + x, n), largest = load_some(best + x, n);
        store_some(sum + x, load_some(sum + x, n) + weight * load_some(values + x, n), n);
        store_some(total + x, load_some(total + x, n) + weight, n);
        store_some(best + x, choose(weight > largest, weight, largest), n);
    });
}

void FOR_LEVEL(add_row_kernels)(Kernels *table) {
    table->unpack8 = unpack8;
    table->unpack16 = unpack16;
    table->pack = pack;
    table->split_triples = split_triples;
    table->tone = tone;
    table->relight = relight;
    table->convolve_row = convolve_row;
    table->look_up_roots = look_up_roots;
    table->mix_rows = mix_rows;
    table->halve_row = halve_row;
    table->pair_means = pair_means;
    table->double_row = double_row;
    table->multiply = multiply;
    table->divide = divide;
    table->multiply_add = multiply_add;
    table->accumulate = accumulate;
    table->gather_weighted = gather_weighted;
}
