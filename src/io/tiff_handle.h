/* A libtiff handle whose complaints go to an Error rather than to the terminal. */
#pragma once

#include "burstdn/base/status.h"

#include <tiffio.h>

typedef struct {
    TIFF *tiff;
    char cause[MESSAGE_SIZE / 4]; /* libtiff's first complaint */
    bool damaged;                 /* a decoder has warned, and made up what was missing */
    bool out_of_memory;
} TiffHandle;

#define SCOPED_TIFF(name) __attribute__((cleanup(tiff_close))) TiffHandle name = {0}

/* Takes the descriptor over, even on failure. */
bool tiff_open(TiffHandle *handle, int descriptor, const char *mode);
void tiff_close(TiffHandle *handle);
