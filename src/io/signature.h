/* The first bytes by which each kind of file is known. */
#pragma once

#include "burstdn/io/picture_file.h"

enum { SIGNATURE_SIZE = 32 };

typedef struct {
    int offset, size;
    const char *bytes;
    FileKind kind;
    const char *name; /* of a format that is not read */
} Signature;

/* NULL if they are of no known kind. */
const Signature *signature_of(const uint8_t start[SIGNATURE_SIZE]);
