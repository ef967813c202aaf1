/* Reads EXIF into directories, and lays it out anew for a result. */
#pragma once

#include "burstdn/io/picture_file.h"

#include <stdio.h>

/* A TIFF structure with the descriptive fields of `main` and all of the others. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t exif_offset, gps_offset, main_offset; /* the main directory comes last */
} ExifBlock;

/* Reads the directories of an EXIF block or of a TIFF file. Damaged parts are left out. */
void exif_read(Metadata *metadata, TiffSource source, Arena *arena);

/* Seconds since 1970 by the camera's clock, or NaN. */
double exif_capture_time(const Metadata *metadata);

/* How a picture was taken. What the file does not say is 0 or empty. */
typedef struct {
    double seconds, iso, f_number;
    double focal_length, focal_length_35; /* in millimetres: true, and for the same view on 35 mm film */
    char make[64], model[64], lens[128];
} Shot;

Shot exif_shot(const Metadata *metadata);

int exif_orientation(const Metadata *metadata);

/* Pixels to the inch or the centimetre, for formats that say so outside EXIF. */
void exif_set_resolution(Metadata *metadata, double across, double down, bool metric, Arena *arena);

/* An EXIF directory that was put together here needs its version. */
void exif_state_version(Metadata *metadata, Arena *arena);

/* The fields of the main directory that describe the picture, not how the file stored it. */
Directory exif_main_fields(const Metadata *metadata, Arena *arena);

/* Lays out `main`, to which it adds the pointers, with the other directories. The maker note keeps its
 * offset, since most point into themselves by it; it is left out only if the block would pass `limit`. */
MUST_USE Status exif_build(ExifBlock *block, const Metadata *metadata, Directory *main, const Format *format,
                           size_t limit, Arena *arena, Error *error);

/* Reads the directories of a file, if it is a TIFF structure. */
void exif_read_file(Metadata *metadata, FILE *file, Arena *arena);

/* The descriptive fields of a picture being written, with our Software tag. */
Directory exif_fields_for(const Writing *writing, Arena *arena);
