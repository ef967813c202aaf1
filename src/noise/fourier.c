#include "fourier.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/kernels.h"

enum { HALF = FOURIER_SIDE / 2 };

Frequency frequency_at(int index) {
    const int across = index % FOURIER_SIDE - HALF, down = index / FOURIER_SIDE;
    return (Frequency){(float)across / FOURIER_SIDE, (float)down / FOURIER_SIDE};
}

int frequency_index(int across, int down) {
    const int row = modulo(down, FOURIER_SIDE);
    if (row > HALF)
        return frequency_index(-across, -down);
    return row * FOURIER_SIDE + modulo(across + HALF, FOURIER_SIDE);
}

/* Function k is the cosine of k cycles up to HALF, and after that the sine of k - HALF cycles. */
void fourier_prepare(FourierBasis *basis) {
    const double hann_energy = 3.0 / 8 * FOURIER_SIDE;
    for (int k = 0; k < FOURIER_SIDE; k++) {
        for (int x = 0; x < FOURIER_SIDE; x++) {
            const double window = (1 - cos(2 * M_PI * (x + 0.5) / FOURIER_SIDE)) / 2 / sqrt(hann_energy);
            const double angle = 2 * M_PI * (k > HALF ? k - HALF : k) * x / FOURIER_SIDE;
            basis->rows[k][x] = basis->columns[x][k] = (float)(window * (k > HALF ? sin(angle) : cos(angle)));
        }
    }
}

/* out = left * right */
static void multiply(float out[FOURIER_SIDE][FOURIER_SIDE], const float *left, Plane right) {
    for (ptrdiff_t y = 0; y < FOURIER_SIDE; y++)
        kernels.convolve_row(out[y], right.data, right.stride,
                             (Plane){(float *)left + y * FOURIER_SIDE, 1, FOURIER_SIDE, 1}, FOURIER_SIDE);
}

static Plane matrix_plane(const float *matrix) {
    return (Plane){(float *)matrix, FOURIER_SIDE, FOURIER_SIDE, FOURIER_SIDE};
}

/* With c and s the cosine and sine along each axis, the wave exp(-i (u + v)) is cc - ss - i (sc + cs), and
 * that of -u is cc + ss + i (sc - cs). The sines of 0 and HALF cycles vanish. */
static void combine_waves(Spectrum *spectrum, float products[FOURIER_SIDE][FOURIER_SIDE]) {
    static const float NO_SINES[FOURIER_SIDE] = {0};
    for (int v = 0; v <= HALF; v++) {
        const float *cosines = products[v], *sines = v % HALF ? products[HALF + v] : NO_SINES;
        float *real = &spectrum->real[v * FOURIER_SIDE + HALF],
              *imaginary = &spectrum->imaginary[v * FOURIER_SIDE + HALF];
        real[0] = cosines[0];
        imaginary[0] = -sines[0];
        real[-HALF] = cosines[HALF];
        imaginary[-HALF] = -sines[HALF];
        for (int u = 1; u < HALF; u++) {
            real[u] = cosines[u] - sines[HALF + u];
            imaginary[u] = -cosines[HALF + u] - sines[u];
            real[-u] = cosines[u] + sines[HALF + u];
            imaginary[-u] = cosines[HALF + u] - sines[u];
        }
    }
}

float fourier_transform(Spectrum *spectrum, Plane square, const FourierBasis *basis) {
    assert(square.width == FOURIER_SIDE && square.height == FOURIER_SIDE);
    float centred[FOURIER_SIDE][FOURIER_SIDE], half_done[FOURIER_SIDE][FOURIER_SIDE],
        products[FOURIER_SIDE][FOURIER_SIDE];
    const float mean = plane_mean(square);
    for (int y = 0; y < FOURIER_SIDE; y++)
        for (int x = 0; x < FOURIER_SIDE; x++)
            centred[y][x] = *plane_at(square, x, y) - mean;
    multiply(half_done, basis->rows[0], matrix_plane(centred[0]));
    multiply(products, half_done[0], matrix_plane(basis->columns[0]));
    combine_waves(spectrum, products);
    return mean;
}
