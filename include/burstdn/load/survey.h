/* From paths to a list of frames. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/io/film.h"
#include "burstdn/io/scan.h"

/* Which files the user means. */
typedef struct {
    Paths operands;        /* one folder, one video, or frames */
    bool scanned;          /* the frames come from a scan, so clutter among them is no mistake */
    const char *reference; /* "auto", "first" or a frame */
    bool prefer_jpeg;
    Clip clip; /* of a video */
} Inputs;

/* What a frame's header tells. */
typedef struct {
    FileKind kind;
    double capture_time;
    bool warned;
    const char *skipped_opcode; /* the name of one that developing the frame would skip, or NULL */
} Source;

/* Zero is an empty survey. The frames' paths live in its memory. */
typedef struct {
    Source *sources; /* one for each frame */
    Paths pictures;  /* every picture among the inputs, frame or not: none may be replaced */
    bool reference_fixed, reference_named;
    bool mixed_layouts;   /* the frames store colour in different ways, so all are decoded to RGB */
    Video video;          /* has a path if the frames are its */
    size_t decoder_bytes; /* what a decoder takes besides the usual copies of a frame */
    Arena memory;
} Survey;

/* Lists the frames and reads their headers. Clutter, earlier results and the unwanted half of RAW+JPEG pairs
 * are passed over; frames that cannot be read are listed as dropped. */
MUST_USE Status survey_inputs(Survey *survey, Burst *burst, const Inputs *inputs, const Workers *workers,
                              Error *error);

/* Drops the frames that are not of the reference's kind and size, or, if it is not named, of the commonest.
 */
MUST_USE Status survey_settle_format(Survey *survey, Burst *burst, const Inputs *inputs, Error *error);
