/* A video as a source of frames. */
#pragma once

#include "burstdn/io/picture_file.h"

/* Seconds from a video's start. Without a length it means the frames around the middle. */
typedef struct {
    double start, length;
} Clip;

/* What it points to lives in the arena that it was probed with. */
typedef struct {
    const char *path;
    Header header;      /* of each frame */
    const char *matrix; /* from YCbCr, as ffmpeg's scaler names it */
    double origin;      /* the first time stamp */
    double duration;    /* 0 if it is not known */
    double rate;        /* frames a second, on average */
    double run_up;      /* seconds by which a seek must fall short of its frame */
    double *times;      /* of the chosen frames, in seconds from the start */
    int count;
    bool interlaced;
    char complaint[REMARK_SIZE]; /* of damage that ffprobe has met, or empty */
} Video;
