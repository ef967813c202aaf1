/* The horizon's mean place and its hills, in heights of the picture, and the hills across its width. */
#include "scenery.h"

#include "passing.h"

static const double HORIZON = 0.65, HILL_HEIGHT = 0.04, HILLS = 2.3;
static const float NIGHT_GROUND = 0.5F; /* of the scene's values, under stars */

bool scenery_has_horizon(const Synthesis *synthesis) {
    return synthesis->sky_drift.x != 0 || synthesis->sky_drift.y != 0 || synthesis->sky_turn != 0;
}

Rect scenery_window(const Studio *studio) {
    const int width = studio->format.width, height = studio->format.height;
    return (Rect){width * 5 / 8, height / 8, width / 4, height * 3 / 8};
}

/* The first frame is the middle of the scene, and the edges of its pixels are edges of the scene's. */
static Colour backdrop_at(const Studio *studio, const CleanScene *scene, Point seen) {
    const int fineness = studio->synthesis->sharp_lens;
    const int left = (scene->width - fineness * studio->format.width) / 2,
              top = (scene->height - fineness * studio->format.height) / 2;
    const double centre = (fineness - 1) / 2.0;
    return clean_scene_sample(scene,
                              (Point){fineness * seen.x + centre + left, fineness * seen.y + centre + top});
}

static Colour landscape_at(const TestShot *take, Point seen) {
    const Studio *studio = take->studio;
    const bool night = studio->synthesis->stars > 0;
    const CleanScene *sky = night ? &studio->star_field : &studio->scene;
    if (!scenery_has_horizon(studio->synthesis))
        return backdrop_at(studio, sky, seen);
    const double horizon = studio->format.height *
                           (HORIZON + HILL_HEIGHT * sin(2 * M_PI * HILLS * seen.x / studio->format.width));
    const Colour above = backdrop_at(studio, sky, homography_apply(&take->sky_back, seen));
    const Colour below = (night ? NIGHT_GROUND : 1) * backdrop_at(studio, &studio->scene, seen);
    return above + ramp((float)(seen.y - horizon), -1, 1) * (below - above);
}

static Colour light_window(const Studio *studio, Point seen, Colour colour) {
    const Rect window = scenery_window(studio);
    const double x = seen.x + 0.5 - window.x, y = seen.y + 0.5 - window.y;
    const double inside = fmin(fmin(x, window.width - x), fmin(y, window.height - y));
    if (inside <= 0)
        return colour;
    const float stops = studio->synthesis->window * ramp((float)inside, 0, 2);
    return colour_encoded(exp2f(stops) * colour_decoded(colour));
}

static Colour ray_colour(const TestShot *take, Point in_frame) {
    const Point seen = homography_apply(&take->back, in_frame);
    Colour colour = landscape_at(take, seen);
    if (take->studio->synthesis->window > 0)
        colour = light_window(take->studio, seen, colour);
    if (!take->deserted)
        colour = passing_cover(take, seen, colour);
    if (take->sensor.layout == LAYOUT_GREY)
        colour[0] = (colour[0] + colour[1] + colour[2]) / 3;
    return colour;
}

/* The middle of one of `count` equal parts of -0.5 to 0.5. */
static double part_centre(int part, int count) {
    return (part + 0.5) / count - 0.5;
}

/* The mean light over the pixel's area and along the shake, with a ray for each pixel of the scene. */
Colour scenery_at_pixel(const TestShot *take, int x, int y) {
    const Studio *studio = take->studio;
    const Point size = {(double)studio->format.width / take->sensor.width,
                        (double)studio->format.height / take->sensor.height};
    const Point centre = {(x + 0.5) * size.x - 0.5, (y + 0.5) * size.y - 0.5};
    const int side = (int)ceil(studio->synthesis->sharp_lens * size.x);
    const int moments = 1 + (int)ceil(hypot(take->blur.x, take->blur.y));
    if (side == 1 && moments == 1)
        return ray_colour(take, centre);
    Colour sum = {0};
    for (int moment = 0; moment < moments; moment++) {
        const double along = part_centre(moment, moments);
        for (int i = 0; i < side * side; i++) {
            const Point at = {centre.x + along * take->blur.x + part_centre(i % side, side) * size.x,
                              centre.y + along * take->blur.y + part_centre(i / side, side) * size.y};
            sum += colour_decoded(ray_colour(take, at));
        }
    }
    return colour_encoded(sum / (float)(moments * side * side));
}
