/* A DNG's lists of corrections. */
#pragma once

#include "burstdn/io/tiff_tags.h"

typedef enum {
    OPCODE_WARP = 1,
    OPCODE_FISHEYE,
    OPCODE_VIGNETTE,
    OPCODE_BAD_VALUE,
    OPCODE_BAD_LIST,
    OPCODE_TRIM,
    OPCODE_TABLE,
    OPCODE_POLYNOMIAL,
    OPCODE_GAIN_MAP,
    OPCODE_ROW_DELTAS,
    OPCODE_COLUMN_DELTAS,
    OPCODE_ROW_SCALES,
    OPCODE_COLUMN_SCALES,
    OPCODE_WARP_2,
} OpcodeId;

/* Opcodes give the vertical first. */
enum { DOWN, ACROSS };

/* The samples that an opcode acts on. */
typedef struct {
    int start[2], end[2], pitch[2];
    int plane, planes;
} OpcodeArea;

typedef struct {
    uint32_t id;
    const uint8_t *head; /* its id, version and flags */
    OpcodeArea area;     /* everything, for an opcode that states none */
    Bytes parameters;    /* those after the area */
} Opcode;

/* Points into the list that was parsed. */
typedef struct {
    Opcode *items;
    int count;
    bool damaged; /* then there are none */
} Opcodes;

Opcodes opcodes_parse(Bytes list, Arena *arena);

/* The list under this tag, if there is one. */
Opcodes opcodes_of(const Directory *directory, int tag, Arena *arena);

/* DOWN or ACROSS for an opcode that has a value for each row or column, else -1. */
int opcode_table_axis(const Opcode *opcode);

/* As the specification calls it. */
const char *opcode_name(const Opcode *opcode);

/* How a picture differs from the one that a list was written for. */
typedef struct {
    int lost[2];           /* first rows and columns that are gone */
    double scale;          /* of what is left */
    bool drop_polynomials; /* the decoder has applied them */
} OpcodeChange;

/* A checked copy of a list for the changed picture. Empty if the list is damaged. */
Bytes opcodes_adapt(Bytes list, OpcodeChange change, Arena *arena);
