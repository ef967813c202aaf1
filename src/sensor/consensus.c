/* The value is the mean of the middle half. The error comes from the distance between the quartiles. */
#include "consensus.h"

#include "burstdn/base/numeric.h"
#include "burstdn/kernels/kernels.h"

#include <string.h>

static const float TRIMMING_LOSS = 1.1F; /* the middle half's mean is this much noisier than the plain one */

static void order_rows(float *restrict low, float *restrict high, int count) {
    for (int x = 0; x < count; x++) {
        const float a = low[x], b = high[x];
        low[x] = min_float(a, b);
        high[x] = max_float(a, b);
    }
}

/* Where the value of this rank, from 0, is expected among `count` normal ones: Blom's share of the
 * distribution, through Tukey's approximation of its quantiles. */
static float expected_normal(int rank, int count) {
    const float share = ((float)rank + 0.625F) / ((float)count + 0.25F);
    return 4.91F * (powf(share, 0.14F) - powf(1 - share, 0.14F));
}

/* `rows` are sorted. The results replace the first two. */
static void summarise(float *const *rows, int count, int width, float error_per_range) {
    enum { PIECE = 256 };
    const int trimmed = (count + 1) / 4, quartile = (count - 1) / 4;
    Taps middle = {count - 2 * trimmed, {0}};
    for (int i = 0; i < middle.count; i++)
        middle.weights[i] = 1 / (float)middle.count;
    const Taps range = {2, {-error_per_range, error_per_range}};
    for (int x = 0; x < width; x += PIECE) {
        const int length = min_int(PIECE, width - x);
        const float *inner[MOST_TAPS];
        float values[PIECE];
        for (int i = 0; i < middle.count; i++)
            inner[i] = rows[trimmed + i] + x;
        kernels.mix_rows(values, inner, &middle, length);
        kernels.mix_rows(rows[1] + x, (const float *[]){rows[quartile] + x, rows[count - 1 - quartile] + x},
                         &range, length);
        memcpy(rows[0] + x, values, (size_t)length * sizeof *values);
    }
}

Consensus consensus_in_place(const Plane *planes, int count) {
    enum { MOST = 2 * MOST_TAPS };
    assert(count >= 1 && count <= MOST);
    if (count < 2)
        return (Consensus){.value = planes[0]};
    const float range = -2 * expected_normal((count - 1) / 4, count);
    for (int y = 0; y < planes->height; y++) {
        float *rows[MOST] = {0};
        for (int i = 0; i < count; i++)
            rows[i] = plane_row(planes[i], y);
        for (int pass = 0; pass < count; pass++)
            for (int i = pass % 2; i + 1 < count; i += 2)
                order_rows(rows[i], rows[i + 1], planes->width);
        summarise(rows, count, planes->width, TRIMMING_LOSS / (range * sqrtf((float)count)));
    }
    return (Consensus){planes[0], planes[1]};
}

float plane_typical_size(Plane plane) {
    enum { ACROSS = 17 };
    float sizes[ACROSS * ACROSS];
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        const int x = (2 * i + 1) * plane.width / (2 * COUNT_OF(sizes));
        sizes[i] = fabsf(*plane_at(plane, x, (2 * (i % ACROSS) + 1) * plane.height / (2 * ACROSS)));
    }
    return median(sizes, COUNT_OF(sizes));
}

float values_variance(const float *values, int count) {
    double sum = 0, squares = 0;
    for (int i = 0; i < count; i++) {
        sum += values[i];
        squares += (double)values[i] * values[i];
    }
    return (float)(fmax(squares - sum * sum / count, 0) / count + TINY);
}
