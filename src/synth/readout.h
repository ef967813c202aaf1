/* From light to the invented sensor's noisy values. */
#pragma once

#include "take.h"

/* Fills a row for each sample of a pixel: three for LAYOUT_RGB, else one. */
void readout_row(float *const rows[MOST_PLANES], const TestShot *take, int y);
