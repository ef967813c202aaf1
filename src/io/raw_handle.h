/* A LibRaw handle, for the reader, the camera's description and the developer. */
#pragma once

#include "burstdn/io/metadata.h"

#include <libraw/libraw.h>

typedef struct {
    libraw_data_t *raw;
    bool damaged; /* LibRaw has met bad data, and gone on */
} RawHandle;

#define SCOPED_RAW(name) __attribute__((cleanup(raw_close))) RawHandle name = {0}

MUST_USE Status raw_start(RawHandle *handle, Error *error);
void raw_close(RawHandle *handle);

/* Sets the message for one of LibRaw's codes. */
Status raw_failure(int code, const char *doing, Error *error);

/* The maker's own crop, in photosites of the whole sensor; empty if LibRaw has none that is plausible. */
Rect raw_makers_crop(const libraw_data_t *raw);

/* The part of the sensor that LibRaw takes for the picture. */
Rect raw_visible_area(const libraw_data_t *raw);

/* Columns and rows of a DNG's active area that LibRaw leaves out, to start on an even photosite. */
Rect raw_lost_margin(const libraw_data_t *raw, const Metadata *metadata);
