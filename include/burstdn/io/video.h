/* Reads videos, through the programs ffprobe and ffmpeg. Messages give the cause; the caller names the file.
 */
#pragma once

#include "burstdn/io/film.h"

/* Fills in all but the choice of frames. */
MUST_USE Status video_probe(Video *video, const char *path, Arena *arena, Error *error);

MUST_USE Status video_choose_frames(Video *video, Clip clip, Arena *arena, Error *error);

/* A frame is named by its video and its time: "film.mov@1250ms". NULL on failure. */
const char *video_frame_name(const Video *video, int frame, Arena *arena);

/* The video's part of such a name, or NULL if it is none. */
const char *video_of_frame_name(const char *name, Arena *arena);

/* About what ffmpeg takes to decode it. */
size_t video_decoder_bytes(const Video *video);

/* Takes the image over. */
typedef Status (*FrameTaker)(void *context, int frame, Image *image, Error *error);

/* Hands over the chosen frames in order, and counts them. If the video is damaged they may stop early, and
 * the reading's remark says why. */
MUST_USE Status video_read(int *count, const Video *video, FrameTaker take, void *context, Reading *reading,
                           Error *error);
