/* A DNG's first list of opcodes, which corrects the sensor. */
#pragma once

#include "opcodes.h"

#include "burstdn/io/picture_file.h"

/* Carries the list out on the numbers as stored. An opcode that is skipped is named in the remark. */
MUST_USE Status dng_repair(const Image *stored, const Opcodes *opcodes, Reading *reading, Error *error);
