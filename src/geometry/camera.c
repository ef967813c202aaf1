#include "burstdn/geometry/camera.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/picture.h"

#include <math.h>
#include <string.h>

static const double LEAST_EQUIVALENT = 8, MOST_EQUIVALENT = 3000; /* beyond these the tags are wrong */
static const double SAME_LENGTH = 0.015;                          /* a share: allows for rounding */

Status camera_read(Camera *camera, const char *path, Error *error) {
    SCOPED_ARENA(arena);
    Header header;
    if (picture_probe(&header, path, &arena, error) != OK)
        return FAIL_ABOUT(error, path);
    const Shot shot = exif_shot(&header.metadata);
    const bool plausible =
        shot.focal_length_35 >= LEAST_EQUIVALENT && shot.focal_length_35 <= MOST_EQUIVALENT;
    *camera = (Camera){.focal_length = shot.focal_length,
                       .equivalent = plausible ? shot.focal_length_35 : 0,
                       .width = header.format.width,
                       .height = header.format.height,
                       .orientation = exif_orientation(&header.metadata)};
    const bool names_its_maker = strncmp(shot.model, shot.make, strcspn(shot.make, " ")) == 0;
    format_text(camera->name, sizeof camera->name, "%s%s%s", names_its_maker ? "" : shot.make,
                names_its_maker || !*shot.model ? "" : " ", shot.model);
    format_text(camera->lens, sizeof camera->lens, "%s", shot.lens);
    return OK;
}

static bool lengths_differ(double a, double b) {
    return a > 0 && b > 0 && fabs(a / b - 1) > SAME_LENGTH;
}

static bool names_differ(const char *a, const char *b) {
    return *a && *b && strcmp(a, b) != 0;
}

bool camera_differs(char *how, size_t size, const Camera *camera, const Camera *other) {
    if (lengths_differ(camera->focal_length, other->focal_length))
        format_text(how, size, "at a focal length of %.4g mm, not %.4g mm", camera->focal_length,
                    other->focal_length);
    else if (lengths_differ(camera->equivalent, other->equivalent))
        format_text(how, size, "at an equivalent focal length of %.4g mm, not %.4g mm", camera->equivalent,
                    other->equivalent);
    else if (names_differ(camera->lens, other->lens))
        format_text(how, size, "with the lens %s, not %s", camera->lens, other->lens);
    else if (names_differ(camera->name, other->name))
        format_text(how, size, "with the camera %s, not %s", camera->name, other->name);
    else
        return false;
    return true;
}
