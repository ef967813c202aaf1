/* EXIF's directory of where a picture was taken. */
#pragma once

#include "burstdn/io/tiff_tags.h"

typedef struct {
    double latitude, longitude; /* degrees north and east */
    double altitude;            /* metres, or NaN */
} Place;

/* A place that is not on the earth is left out. */
void gps_set_place(Directory *gps, Place place, Arena *arena);
