/* The spectrum of a small square. Unlike the DCT, it tells the two diagonals apart. */
#pragma once

#include "burstdn/base/view.h"

enum {
    FOURIER_SIDE = 32,
    FOURIER_ROWS = FOURIER_SIDE / 2 + 1, /* the other half mirrors these */
    FREQUENCIES = FOURIER_ROWS * FOURIER_SIDE,
};

/* In cycles a sample: from 0 to 1/2 down, and from -1/2 to 1/2 across. */
typedef struct {
    float across, down;
} Frequency;

Frequency frequency_at(int index);

/* The index of the frequency of this many cycles to the square; any whole numbers. */
int frequency_index(int across, int down);

/* Cosines and sines under a window. */
typedef struct {
    float rows[FOURIER_SIDE][FOURIER_SIDE], columns[FOURIER_SIDE][FOURIER_SIDE];
} FourierBasis;

typedef struct {
    float real[FREQUENCIES], imaginary[FREQUENCIES];
} Spectrum;

void fourier_prepare(FourierBasis *basis);

/* Takes the square's mean off first, and returns it. White noise has its variance as the power of every
 * frequency. */
float fourier_transform(Spectrum *spectrum, Plane square, const FourierBasis *basis);

/* The real part of a times b's conjugate: a's power, if b is a. */
static inline float spectra_product(const Spectrum *a, const Spectrum *b, int index) {
    return a->real[index] * b->real[index] + a->imaginary[index] * b->imaginary[index];
}
