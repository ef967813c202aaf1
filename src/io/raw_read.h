/* Reads raw files. */
#pragma once

#include "burstdn/io/picture_file.h"

/* `header` has the file's directories already, if it has any. `recognised` says whether LibRaw knew it. */
MUST_USE Status raw_probe(Header *header, const char *path, bool *recognised, Arena *arena, Error *error);

MUST_USE Status raw_read(Image *image, const char *path, const Metadata *metadata, Error *error);
