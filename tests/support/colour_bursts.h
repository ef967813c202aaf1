/* Small bursts in colour, with a camera's correlated noise, and measures of what is made of them. */
#pragma once

#include "support.h"

enum { BURST_WIDTH = 256, BURST_HEIGHT = 192 };

/* Not every frame covers the picture's rim. */
static const Rect BURST_INTERIOR = {16, 16, BURST_WIDTH - 32, BURST_HEIGHT - 32};

/* Developed PNG frames in in/. */
Synthesis camera_burst(int frames);

/* The same of a scene whose random, coloured texture leaves a quarter plain. */
Synthesis detailed_burst(int frames);

/* The same of an even wall from a tripod, so that all that shows is noise. */
Synthesis wall_burst(int frames);

/* Red, green and blue; for a raw, its photosites. */
Planes load_colours(const char *path);

/* in/answer/NAME.png */
Planes load_answer(const char *name);

/* Writes in/NUMBER.png, with three digits as the synthesiser does, at 16 bits. */
void save_colours(int number, Planes colours);
Planes load_frame_colours(int number);

/* Settings for in/000.EXTENSION alone, and for the plain mean of all frames. */
Settings lone_settings(const char *extension);
Settings mean_settings(void);

/* Settings for the merge without smoothing, and for the smoothing of least error. */
Settings unsmoothed_settings(void);
Settings grainless_settings(void);

/* Denoises, and loads the result. */
Planes result_of(Settings settings);

/* The root mean square over all channels. */
float error_within(Planes picture, Planes truth, Rect rect);
float error_of(Planes picture, Planes truth);

/* Within the interior: the channels' mean, and red less blue. */
Plane brightness_of(Planes picture);
Plane warmth_of(Planes picture);

float rms_of(Plane plane);

/* What a slight blur takes from the plane. */
Plane fine_part(Plane plane);

/* The share of the truth's fine part that the picture has. Noise does not add to it. */
float detail_kept(Plane picture, Plane truth);
