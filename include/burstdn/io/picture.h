/* Picture files of every kind. Messages give the cause; the caller names the file. */
#pragma once

#include "burstdn/io/picture_file.h"

/* Tells the kind by content and reads all but the pixels. The kind is set even on failure. A video fails,
 * but the name of one of its frames gives their header. */
MUST_USE Status picture_probe(Header *header, const char *path, Arena *arena, Error *error);

/* Whether a file is there that begins as a picture does. */
bool picture_exists(const char *path);

/* The caller frees the image, even on failure. */
MUST_USE Status picture_read(Image *image, const char *path, FileKind kind, Reading *reading, Error *error);

/* Probes and reads, as grey, RGB or a mosaic. The message names the file. */
MUST_USE Status picture_load(Image *image, const char *path, Error *error);

/* JPEG takes 8 bits, PNG 8 or 16, TIFF those or reals, and DNG 16 or reals. Reals are written as they are,
 * with 1 for white; icc_linear gives the profile for linear ones. TIFF needs a file that can seek. */
MUST_USE Status picture_write(FILE *stream, const Image *image, const Writing *writing, Error *error);

/* The bytes of a JPEG or PNG, in the arena. */
MUST_USE Status picture_encode(Bytes *file, const Image *image, const Writing *writing, Arena *arena,
                               Error *error);

/* The kind that a name's extension asks to be written; FILE_OTHER if none. */
FileKind kind_of_extension(const char *path);

/* Of the result that frames of this kind get by default. */
const char *extension_of_kind(FileKind kind);
