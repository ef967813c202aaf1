/* Small arithmetic shared by every stage. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

static const double TINY = 1e-12; /* added to a sum of squares, so that it may divide */

static inline int min_int(int a, int b) {
    return a < b ? a : b;
}

static inline int max_int(int a, int b) {
    return a > b ? a : b;
}

static inline int clamp_int(int value, int low, int high) {
    return min_int(max_int(value, low), high);
}

static inline float min_float(float a, float b) {
    return a < b ? a : b;
}

static inline float max_float(float a, float b) {
    return a > b ? a : b;
}

/* NaN becomes `low`. */
static inline float clamp_float(float value, float low, float high) {
    return min_float(max_float(value, low), high);
}

/* 0 at `from`, 1 at `to`, linear between; `from` may be the larger. */
static inline float ramp(float value, float from, float to) {
    return clamp_float((value - from) / (to - from), 0, 1);
}

static inline float square(float value) {
    return value * value;
}

/* By what factor a ratio lies above or below 1. */
static inline float factor_from_one(float ratio) {
    return max_float(ratio, 1 / ratio);
}

/* The value brought nearer to zero by `amount`, but not past it. */
static inline float shrink_towards_zero(float value, float amount) {
    return value - clamp_float(value, -amount, amount);
}

static inline int divide_up(int value, int divisor) {
    return (value + divisor - 1) / divisor;
}

static inline int round_up(int value, int multiple) {
    return divide_up(value, multiple) * multiple;
}

/* The remainder that is never negative. */
static inline int modulo(int value, int period) {
    const int remainder = value % period;
    return remainder < 0 ? remainder + period : remainder;
}

/* The value that `share` of the others lie below. Reorders the values; 0 if there are none. */
float quantile(float *values, int count, float share);
static inline float median(float *values, int count) {
    return quantile(values, count, 0.5F);
}

void sort_floats(float *values, int count);

/* Orders structs whose first member is a float by that member. */
void sort_by_leading_float(void *items, int count, unsigned long size);

/* Solves matrix * x = vector in place, for a row-major square matrix. False if it is singular. */
bool solve_linear(double *matrix, double *vector, int size);

/* A repeatable generator (SplitMix64); any state is a valid seed. */
typedef struct {
    uint64_t state;
} Random;

uint64_t random_bits(Random *random);
int random_below(Random *random, int limit);
float random_uniform(Random *random);
float random_normal(Random *random);

/* A fast hash that is the same on every little-endian machine. Not for secrets. */
uint64_t hash_bytes(const void *data, unsigned long size, uint64_t seed);
