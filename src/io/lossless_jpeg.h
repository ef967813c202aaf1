/* Decodes lossless JPEG (ITU T.81, annex H), which libjpeg-turbo lacks, as a run of samples. */
#pragma once

#include "burstdn/io/tiff_tags.h"

typedef struct LosslessJpeg LosslessJpeg;

/* Whether these first bytes of a JPEG show that it is of one of the lossy kinds. */
bool jpeg_starts_lossy(Bytes start);

/* Reads the headers. The decoder lives in `arena` and points into `data`. */
MUST_USE Status lossless_open(LosslessJpeg **decoder, Bytes data, Arena *arena, Error *error);

/* The next samples, whatever rows and components the JPEG has laid them out in. */
MUST_USE Status lossless_read(LosslessJpeg *decoder, uint16_t *samples, int count, Error *error);
