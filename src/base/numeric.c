#include "burstdn/base/numeric.h"

#include <stdlib.h>
#include <string.h>

/* Moves the values under `limit` to the front, and returns how many. It has no branch to mispredict. */
static int partition(float *values, int count, float limit) {
    int under = 0;
    for (int i = 0; i < count; i++) {
        const float value = values[i];
        values[i] = values[under];
        values[under] = value;
        under += value < limit;
    }
    return under;
}

float quantile(float *values, int count, float share) {
    if (count <= 0)
        return 0;
    int wanted = clamp_int((int)(share * (float)count), 0, count - 1);
    while (count > 1) {
        const float first = values[count / 4], second = values[count / 2],
                    third = values[count - 1 - count / 4];
        const float pivot = clamp_float(second, min_float(first, third), max_float(first, third));
        int under = partition(values, count, pivot);
        if (wanted < under) {
            count = under;
            continue;
        }
        if (under == 0) { /* the pivot is the least, so it and its equals go in front */
            under = partition(values, count, nextafterf(pivot, INFINITY));
            if (wanted < under || under == 0)
                return pivot;
        }
        values += under;
        count -= under;
        wanted -= under;
    }
    return *values;
}

static int compare_floats(const void *left, const void *right) {
    const float a = *(const float *)left, b = *(const float *)right;
    return (a > b) - (a < b);
}

void sort_by_leading_float(void *items, int count, unsigned long size) {
    if (count > 1)
        qsort(items, (size_t)count, size, compare_floats);
}

void sort_floats(float *values, int count) {
    sort_by_leading_float(values, count, sizeof *values);
}

static void swap_doubles(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

bool solve_linear(double *matrix, double *vector, int size) {
    for (int column = 0; column < size; column++) {
        int pivot = column;
        for (int row = column + 1; row < size; row++)
            if (fabs(matrix[row * size + column]) > fabs(matrix[pivot * size + column]))
                pivot = row;
        if (!(fabs(matrix[pivot * size + column]) > 1e-14))
            return false;
        for (int k = column; k < size; k++)
            swap_doubles(&matrix[column * size + k], &matrix[pivot * size + k]);
        swap_doubles(&vector[column], &vector[pivot]);
        for (int row = column + 1; row < size; row++) {
            const double factor = matrix[row * size + column] / matrix[column * size + column];
            for (int k = column; k < size; k++)
                matrix[row * size + k] -= factor * matrix[column * size + k];
            vector[row] -= factor * vector[column];
        }
    }
    for (int row = size - 1; row >= 0; row--) {
        for (int k = row + 1; k < size; k++)
            vector[row] -= matrix[row * size + k] * vector[k];
        vector[row] /= matrix[row * size + row];
    }
    return true;
}

static const uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15U;

static uint64_t scramble(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

uint64_t random_bits(Random *random) {
    return scramble(random->state += GOLDEN_RATIO);
}

int random_below(Random *random, int limit) {
    return (int)(random_bits(random) % (uint64_t)limit);
}

float random_uniform(Random *random) {
    return (float)(random_bits(random) >> 40) * 0x1p-24F;
}

float random_normal(Random *random) {
    const float radius = sqrtf(-2 * logf(1 - random_uniform(random)));
    return radius * cosf(2 * (float)M_PI * random_uniform(random));
}

uint64_t hash_bytes(const void *data, unsigned long size, uint64_t seed) {
    enum { CHAINS = 8 }; /* independent, so that the multiplications overlap */
    uint64_t chains[CHAINS] = {0}, words[CHAINS];
    for (size_t done = 0; done < size; done += sizeof words) {
        if (size - done >= sizeof words) {
            memcpy(words, (const char *)data + done, sizeof words);
        } else {
            memset(words, 0, sizeof words);
            memcpy(words, (const char *)data + done, size - done);
        }
        for (int i = 0; i < CHAINS; i++) {
            const uint64_t mixed = (chains[i] ^ words[i]) * GOLDEN_RATIO;
            chains[i] = mixed << 29 | mixed >> 35;
        }
    }
    uint64_t hash = scramble(seed + size);
    for (int i = 0; i < CHAINS; i++)
        hash = scramble(hash ^ chains[i]);
    return hash;
}
