/* Noise curves as a drawing. */
#pragma once

#include "burstdn/noise/noise.h"

#include <stdio.h>

/* The noise curves as SVG. */
void report_write_plot(FILE *stream, const NoiseModel *noise, const Format *format);
