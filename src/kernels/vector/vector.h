/* The vector type of the level that a kernel file is being compiled for. */
#pragma once

#include "burstdn/base/numeric.h"
#include "burstdn/kernels/kernels.h"

#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
enum { LANES = 16 };
#elif defined(__AVX2__)
#include <immintrin.h>
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif

typedef float Floats __attribute__((vector_size(LANES * sizeof(float))));
typedef float Octet __attribute__((vector_size(8 * sizeof(float))));
typedef int32_t Ints __attribute__((vector_size(LANES * sizeof(float))));

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

#define JOIN(a, b) a##_##b
#define EXPAND_AND_JOIN(a, b) JOIN(a, b)
#define FOR_LEVEL(name) EXPAND_AND_JOIN(name, KERNEL_LEVEL)

INLINE Floats load(const float *from) {
    Floats vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void store(float *to, Floats vector) {
    memcpy(to, &vector, sizeof vector);
}

INLINE Floats splat(float value) {
    return value - (Floats){0};
}

INLINE Floats lane_numbers(void) {
    static const float NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(NUMBERS);
}

/* `mask` is the result of a comparison. */
INLINE Floats choose(Ints mask, Floats if_set, Floats if_clear) {
    return (Floats)((mask & (Ints)if_set) | (~mask & (Ints)if_clear));
}

INLINE Floats lesser(Floats a, Floats b) {
    return choose(a < b, a, b);
}

INLINE Floats greater(Floats a, Floats b) {
    return choose(a > b, a, b);
}

INLINE Floats magnitude(Floats vector) {
    return (Floats)((Ints)vector & INT32_MAX);
}

INLINE Floats square_root(Floats vector) {
    for (int i = 0; i < LANES; i++)
        vector[i] = sqrtf(vector[i]);
    return vector;
}

INLINE bool any_nonzero(Ints vector) {
#if defined(__AVX512F__)
    return _mm512_test_epi32_mask((__m512i)vector, (__m512i)vector) != 0;
#elif defined(__AVX2__)
    return !_mm256_testz_si256((__m256i)vector, (__m256i)vector);
#else
    return (vector[0] | vector[1] | vector[2] | vector[3]) != 0;
#endif
}

INLINE float sum_lanes(Floats vector) {
#if defined(__AVX512F__)
    return _mm512_reduce_add_ps(vector);
#else
    float sum = 0;
    for (int i = 0; i < LANES / 2; i++)
        sum += vector[i] + vector[i + LANES / 2];
    return sum;
#endif
}

/* The first `count` lanes; the others read as zero and their memory is not touched. */
INLINE Floats load_some(const float *from, int count) {
    if (count >= LANES)
        return load(from);
#if defined(__AVX512F__)
    return _mm512_maskz_loadu_ps((__mmask16)((1U << max_int(count, 0)) - 1), from);
#elif defined(__AVX2__)
    return _mm256_maskload_ps(from, (__m256i)(lane_numbers() < (float)count));
#else
    Floats vector = {0};
    for (int i = 0; i < count; i++)
        vector[i] = from[i];
    return vector;
#endif
}

INLINE void store_some(float *to, Floats vector, int count) {
    if (count >= LANES) {
        store(to, vector);
        return;
    }
#if defined(__AVX512F__)
    _mm512_mask_storeu_ps(to, (__mmask16)((1U << max_int(count, 0)) - 1), vector);
#elif defined(__AVX2__)
    _mm256_maskstore_ps(to, (__m256i)(lane_numbers() < (float)count), vector);
#else
    for (int i = 0; i < count; i++)
        to[i] = vector[i];
#endif
}

/* Runs the statements for each vector of a row, with `x` at its start and `n` lanes in use. */
#define FOR_VECTORS(count, ...)                                                                              \
    do {                                                                                                     \
        int x = 0;                                                                                           \
        for (const int n = LANES; x + LANES <= (count); x += LANES) {                                        \
            __VA_ARGS__                                                                                      \
        }                                                                                                    \
        if (x < (count)) {                                                                                   \
            const int n = (count)-x;                                                                         \
            __VA_ARGS__                                                                                      \
        }                                                                                                    \
    } while (0)

#if defined(__AVX512F__)
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31
#define LOW_PAIRS 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH_PAIRS 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif defined(__AVX2__)
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15
#define LOW_PAIRS 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_PAIRS 4, 12, 5, 13, 6, 14, 7, 15
#else
#define EVEN_LANES 0, 2, 4, 6
#define ODD_LANES 1, 3, 5, 7
#define LOW_PAIRS 0, 4, 1, 5
#define HIGH_PAIRS 2, 6, 3, 7
#endif

/* Sums of neighbouring lanes, over `low` and then `high`. */
INLINE Floats add_pairs(Floats low, Floats high) {
    return __builtin_shufflevector(low, high, EVEN_LANES) + __builtin_shufflevector(low, high, ODD_LANES);
}

INLINE Floats alternating(float even, float odd) {
    return choose((__builtin_convertvector(lane_numbers(), Ints) & 1) != 0, splat(odd), splat(even));
}

/* halve_row, for an even number of taps that the compiler knows. */
INLINE void halve_fixed(float *out, const float *in, const float *weights, int taps, int count) {
    Floats factors[MOST_TAPS / 2];
    UNROLL for (int k = 0; k < taps; k += 2) factors[k / 2] = alternating(weights[k], weights[k + 1]);
    FOR_VECTORS(count, {
        const float *from = in + 2 * (ptrdiff_t)x;
        Floats low = {0}, high = {0};
        UNROLL for (int k = 0; k < taps; k += 2) {
            low += factors[k / 2] * load_some(from + k, 2 * n);
            high += factors[k / 2] * load_some(from + k + LANES, 2 * n - LANES);
        }
        store_some(out + x, add_pairs(low, high), n);
    });
}
