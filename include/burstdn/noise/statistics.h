/* The temporal mean and deviation of one region, gathered a frame at a time. */
#pragma once

#include "burstdn/align/warp.h"

typedef struct {
    Planes origin;        /* the reference: sums count from it, which keeps their precision */
    Planes sums, squares; /* of the differences from it */
    Plane partial_counts; /* of the frames that covered only a part, how many covered each pixel */
    int frames, partial_frames;
} TemporalStatistics;

/* Starts with no frame. All lives in `arena`. */
MUST_USE Status statistics_start(TemporalStatistics *statistics, const Planes *reference,
                                 const Format *format, Arena *arena);

/* Leaves in the warped planes their differences from the reference. */
void statistics_add(TemporalStatistics *statistics, const Warped *warped, const Format *format);

/* Over the frames added and the reference. `deviation` may be NULL. */
void statistics_finish(const Planes *mean, const Planes *deviation, const TemporalStatistics *statistics,
                       const Format *format);
