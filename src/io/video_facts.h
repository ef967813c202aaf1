/* What ffprobe's JSON says of a video. */
#pragma once

#include "burstdn/io/film.h"

#include <jansson.h>

/* Reads the first stream and the container into the video's header and figures. */
MUST_USE Status video_take_facts(Video *video, const json_t *report, Arena *arena, Error *error);

/* The seconds in which to look for the clip's frames. */
Clip video_window(const Video *video, Clip clip);

/* Chooses the frames from a list of the packets in and around that window. */
MUST_USE Status video_take_frames(Video *video, Clip clip, const json_t *report, Arena *arena, Error *error);
