/* What the readers and writers of every format take and give. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/io/metadata.h"

#include <stdio.h>

typedef enum {
    FILE_OTHER,    /* no picture at all: a sidecar, a note */
    FILE_UNUSABLE, /* a picture, or named as one, of no kind that can be told or read */
    FILE_JPEG,
    FILE_PNG,
    FILE_TIFF,
    FILE_RAW,
    FILE_HEIC, /* these two are only read */
    FILE_VIDEO,
} FileKind;

typedef struct {
    FileKind kind;
    Format format; /* a raw's levels are known only once it is read */
    Metadata metadata;
} Header;

enum { REMARK_SIZE = 256 };

typedef struct {
    bool full_colour;         /* in: give RGB rather than JPEG's own planes */
    char remark[REMARK_SIZE]; /* out: a warning, or empty */
    bool above_white;         /* out: it holds such reals */
    bool clipped_early;       /* out: the raw's data have shown a lower white level than was stated */
    float peak;               /* out: the highest sample of a raw that was searched for that, else 0 */
} Reading;

/* variance = a * level + b */
typedef struct {
    float a, b;
} NoiseProfile;

typedef struct {
    FileKind kind;
    int quality; /* of a JPEG */
    const Metadata *metadata;
    bool unsigned_frame;       /* a synthetic frame, which must not carry our Software tag */
    bool without_preview;      /* for a DNG that only programs read */
    const NoiseProfile *noise; /* for a DNG's NoiseProfile: one for each channel, or NULL */
    const Workers *workers;
    double stops; /* added to a DNG's BaselineExposure, and so to a developed picture's */
    double scale; /* of the picture against the one that the metadata speak of; 0 means 1 */
} Writing;
