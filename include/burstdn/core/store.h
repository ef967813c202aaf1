/* Every decoded frame, in memory while an allowance lasts and in an unlinked temporary file after that. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/core/image.h"

#include <sys/types.h>

enum { JPEG_CHROMA_ZERO = 128 };

typedef struct FrameStore FrameStore;

/* Stored samples of one rectangle. They belong to the store or to the caller's arena. */
typedef struct {
    const uint8_t *data;
    size_t stride; /* in bytes */
} Samples;

MUST_USE Status store_create(FrameStore **store, int frame_count, size_t allowance, Error *error);
void store_destroy(FrameStore *store);

/* Takes the image over and leaves it empty. Threads may put different frames at once. */
MUST_USE Status store_put(FrameStore *store, int frame, Image *image, Error *error);
void store_drop(FrameStore *store, int frame);

/* `rect` is in the plane's own samples and lies inside it. Thread-safe. */
MUST_USE Status store_read(const FrameStore *store, int frame, int plane, Rect rect, Samples *samples,
                           Arena *scratch, Error *error);

/* Replaces the samples of `rect`, which lies inside the plane. Nothing may read the frame meanwhile. */
MUST_USE Status store_write(FrameStore *store, int frame, int plane, Rect rect, Samples samples,
                            Error *error);

/* The bytes of the allowance that no frame uses. */
size_t store_spare(const FrameStore *store);
int store_spilled_frames(const FrameStore *store);

/* An unlinked file in $TMPDIR, else in /var/tmp, which unlike /tmp is seldom held in memory. */
MUST_USE Status temporary_file(int *descriptor, Error *error);
const char *temporary_folder(void);

/* Reads or writes all of `size` bytes of such a file. */
MUST_USE Status temporary_transfer(int descriptor, uint8_t *data, size_t size, off_t offset, bool writing,
                                   Error *error);
