/* Seeded damage, for the parsers' exercises. */
#pragma once

#include "burstdn/io/tiff_tags.h"

void mutate_often(void (*exercise)(Bytes), Bytes seed, int rounds);
