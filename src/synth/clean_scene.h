/* The picture that a test burst is shot of. */
#pragma once

#include "burstdn/base/homography.h"
#include "burstdn/base/parallel.h"

typedef float Colour __attribute__((vector_size(16)));

/* A clean picture; the fourth lane is unused. */
typedef struct {
    Colour *pixels;
    int width, height;
} CleanScene;

/* The pixels live in `arena`. */
MUST_USE Status clean_scene_invent(CleanScene *scene, int width, int height, const Workers *workers,
                                   Arena *arena, Error *error);

MUST_USE Status clean_scene_load(CleanScene *scene, bool *grey, const char *path, Arena *arena, Error *error);

/* Lanczos interpolation; the scene is mirrored beyond its edges. Call clean_scene_prepare first. */
void clean_scene_prepare(void);

Colour clean_scene_sample(const CleanScene *scene, Point at);

/* Scenes are kept on sRGB's curve, continued past white; light adds up only when decoded. */
Colour colour_decoded(Colour colour);
Colour colour_encoded(Colour light);
