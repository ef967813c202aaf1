/* Compares each frame of a folder with the two before it. */
#pragma once

#include "burstdn/batch/plan.h"

typedef struct {
    bool damaged;  /* it cannot be decoded */
    bool steady;   /* the camera has hardly moved since the frame it is linked to */
    int back;      /* how many readable frames before it lies one of its scene; 0 if none */
    int differing; /* blocks that differ from that frame's */
} Link;

/* `frames` lists those of the burst whose headers could be read. Fills a link for each. */
MUST_USE Status likeness_link(Link *links, const int *frames, int count, const Burst *burst,
                              const Source *sources, const Batch *batch, Error *error);
