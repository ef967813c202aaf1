/* What a picture's EXIF tells of the optics that took it. */
#pragma once

#include "burstdn/base/status.h"

enum { CAMERA_NAME_SIZE = 160 };

/* What is not known is empty or 0. */
typedef struct {
    char name[CAMERA_NAME_SIZE], lens[CAMERA_NAME_SIZE];
    double focal_length; /* in millimetres */
    double equivalent;   /* the focal length with the same view on 35 mm film */
    int width, height, orientation;
} Camera;

static const double FILM_DIAGONAL = 43.27; /* millimetres, of 36 x 24 */

/* The message names the file. */
MUST_USE Status camera_read(Camera *camera, const char *path, Error *error);

/* Says how a camera is known to differ from another, as "at 35 mm, not 18 mm". False if it is not. */
bool camera_differs(char *how, size_t size, const Camera *camera, const Camera *other);
