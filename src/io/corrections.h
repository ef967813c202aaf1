/* Carries out the opcodes that change each sample by itself: gains, offsets and curves. */
#pragma once

#include "opcodes.h"

#include "burstdn/core/image.h"

typedef struct Correction Correction;

/* Zero is none. */
typedef struct {
    Correction *items;
    int count;
} Corrections;

/* Whether the opcode is of a kind that is carried out here, and sound. */
bool correction_possible(const Opcode *opcode);

/* Appends the possible opcodes of a list that was written for pictures laid out as `meant`. Either of that
 * and `target` may be a mosaic where the other is in full colour. Failure shows in the arena. */
void corrections_add(Corrections *corrections, const Opcodes *opcodes, const Format *meant,
                     const Format *target, Arena *arena);

/* Corrects row `y` of interleaved samples, in which `full` stands for the top of the range. */
void corrections_apply(const Corrections *corrections, float *row, int y, const Format *target, float full);

/* Corrects one sample of a picture in full colour or grey, on a scale of 0 to 1. */
float corrections_at(const Corrections *corrections, float value, Position at, int channel);
