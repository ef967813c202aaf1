/* A measured lens as a JSON file. */
#pragma once

#include "burstdn/core/lens.h"
#include "burstdn/geometry/camera.h"

#include <jansson.h>

typedef struct {
    Camera camera;
    Lens lens;
} LensProfile;

/* NULL if memory is short. */
json_t *lens_profile_describe(const LensProfile *profile);

/* Takes UTF-8 or UTF-16, as editors save them. The message names the file. */
MUST_USE Status lens_profile_read(LensProfile *profile, const char *path, Error *error);
