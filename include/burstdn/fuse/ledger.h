/* The weight that the merge gave each frame in each cell, kept for the reconstruction. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/view.h"

#include <stdint.h>

/* So many samples already cover the lattice several times over. */
enum { LEDGER_MOST_FRAMES = 128 };

/* Zero keeps nothing. A weight of 1 is that of a frame with the predicted noise. */
typedef struct {
    int count;
    int frames[LEDGER_MOST_FRAMES]; /* the reference, and then the others, nearest in time first */
    Rect cells;
    uint8_t *codes; /* a map for each frame, and one of the factor that all but the reference share */
} Ledger;

size_t ledger_bytes(int frame_count, Rect cells);

/* Fails if the arena does. */
MUST_USE Status ledger_open(Ledger *ledger, int reference, const int *others, int other_count, Rect cells,
                            Arena *arena);

/* `weights` lies at `cells`, which may stick out. An entry beyond the ledger's frames is not kept. */
void ledger_note(const Ledger *ledger, int entry, Plane weights, Rect cells);
void ledger_note_factor(const Ledger *ledger, Plane factors, Rect cells);

/* Fills `weights`, which lies at `cells`; outside the picture they are 0. */
void ledger_read(Plane weights, const Ledger *ledger, int entry, Rect cells);
