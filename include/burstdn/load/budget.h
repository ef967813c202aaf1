/* Divides the memory budget. */
#pragma once

#include "burstdn/fuse/fused.h"
#include "burstdn/io/picture_file.h"
#include "burstdn/sensor/master.h"

typedef struct {
    Format frames, result; /* the second as merged */
    double detail_factor;  /* by which a reconstruction enlarges that, or 0 for none */
    int frame_count;
    Method method;
    FileKind output;      /* FILE_OTHER if no picture is made */
    bool reals;           /* the result is made of them, if only to be tone-mapped */
    bool borrowing;       /* the reference takes in parts of other frames */
    size_t master_bytes;  /* of the dark and the flat, which are held while frames are decoded */
    size_t decoder_bytes; /* what a decoder takes besides the usual copies of a frame */
    bool lens;            /* each pyramid is undistorted through a copy */
} Workload;

typedef struct {
    int threads;
    size_t store_allowance; /* bytes of frames that may stay in memory */
} Budget;

/* Gives fewer than `threads` if it must. `memory` is 0 for a share of what the process may use. */
MUST_USE Status budget_plan(Budget *budget, const Workload *work, size_t memory, int threads, Error *error);
