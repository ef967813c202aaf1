/* Picture files of every kind. Messages give the cause; the caller names the file. */
#pragma once

#include "burstdn/curve.h"
#include "burstdn/metadata.h"
#include "burstdn/parallel.h"
#include "burstdn/path.h"

#include <stdio.h>

typedef enum {
    FILE_OTHER,    /* no picture at all: a sidecar, a video */
    FILE_UNUSABLE, /* a picture, or named as one, of no kind that can be told or read */
    FILE_JPEG,
    FILE_PNG,
    FILE_TIFF,
    FILE_RAW,
} FileKind;

typedef struct {
    FileKind kind;
    Format format; /* a raw's levels are known only once it is read */
    Metadata metadata;
} Header;

enum { REMARK_SIZE = 200 };

typedef struct {
    bool full_colour;         /* in: give RGB rather than JPEG's own planes */
    char remark[REMARK_SIZE]; /* out: a warning, or empty */
} Reading;

typedef struct {
    FileKind kind;
    int quality; /* of a JPEG */
    const Metadata *metadata;
    bool unsigned_frame;       /* a synthetic frame, which must not carry our Software tag */
    const ClippedModel *noise; /* for a DNG's NoiseProfile: one for each channel, or NULL */
    const Workers *workers;
} Writing;

/* Tells the kind by content and reads all but the pixels. The kind is set even on failure. */
MUST_USE Status picture_probe(Header *header, const char *path, Arena *arena, Error *error);

/* Whether a file is there that begins as a picture does. */
bool picture_exists(const char *path);

/* The caller frees the image, even on failure. */
MUST_USE Status picture_read(Image *image, const char *path, FileKind kind, Reading *reading, Error *error);

/* Probes and reads, as grey, RGB or a mosaic. The message names the file. */
MUST_USE Status picture_load(Image *image, const char *path, Error *error);

/* JPEG takes 8 bits and DNG 16. TIFF needs a stream with a descriptor that can seek. */
MUST_USE Status picture_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

/* Develops a raw image through LibRaw. The result's ICC profile lives in `arena`. */
MUST_USE Status picture_develop(Image *developed, const Image *raw, int depth, const Writing *writing,
                                Bytes *profile, Arena *arena, Error *error);

/* The kind that a name's extension asks to be written; FILE_OTHER if none. */
FileKind kind_of_extension(const char *path);
const char *extension_of_kind(FileKind kind);
