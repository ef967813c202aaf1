/* The mean of a set of darks or of flats. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/sensor/light.h"

/* In linear light: a dark on the frames' scale, and a flat with 1 for each colour of the picture's centre. */
typedef struct {
    CalibrationKind kind;
    int width, height, channels; /* as light_read gives them */
    uint16_t *samples;           /* NULL if there is none */
} Master;

size_t master_bytes(const Format *format);

/* The samples are not initialised. The arena tells of failure. */
Master master_new(CalibrationKind kind, const Format *format, Arena *arena);

/* The part of a dark that some frames have. Zero is none. */
typedef struct {
    const Master *master;
    float share;
} DarkShare;

/* Averages the burst's used frames, each less `dark`. One that cannot be a dark, or a flat, is refused by
 * name. */
MUST_USE Status master_average(const Master *master, const Burst *burst, const LightCurve *curve,
                               DarkShare dark, const Workers *workers, Error *error);

void master_read_row(float *out, const Master *master, int channel, int y);
