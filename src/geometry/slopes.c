#include "slopes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { NOISE_PROBES = 80 };

/* Nearly a Gaussian of 0.9 samples, which smooths the steps out of a slanted edge. */
static const Taps SMOOTHING = {5, {0.04F, 0.24F, 0.44F, 0.24F, 0.04F}};

/* The strength of noise's gradient has Rayleigh's distribution: a quarter lie below 0.76 deviations, and only
 * 3 % above 3.5 times that. */
static const float CALM_SHARE = 0.25F, ABOVE_CALM = 3.5F;
static const float LEAST_SLOPE = 0.004F; /* a step of 8 bits makes up to half this */
static const float SURE_SLOPE = 0.02F;   /* in a picture with no calm part, the estimate is of its texture */

double slope_strength(const Slopes *slopes, Position place) {
    const Point slope = slope_at(slopes, place);
    return sqrt(point_dot(slope, slope));
}

static float least_trusted(const Slopes *slopes) {
    float strengths[NOISE_PROBES * NOISE_PROBES];
    for (int i = 0; i < COUNT_OF(strengths); i++)
        strengths[i] = (float)slope_strength(
            slopes, (Position){i % NOISE_PROBES * slopes->smoothed.width / NOISE_PROBES,
                               i / NOISE_PROBES * slopes->smoothed.height / NOISE_PROBES});
    return clamp_float(ABOVE_CALM * quantile(strengths, COUNT_OF(strengths), CALM_SHARE), LEAST_SLOPE,
                       SURE_SLOPE);
}

Status slopes_measure(Slopes *slopes, Plane grey, Arena *arena) {
    slopes->smoothed = plane_padded(arena, grey.width, grey.height, 2);
    REWIND_AT_EXIT(arena);
    const Plane mirrored = plane_window(arena, grey, rect_grow(plane_rect(grey), FILTER_MARGIN));
    if (arena->failed)
        return FAILED;
    TRY(filter_smooth(slopes->smoothed, plane_inset(mirrored, FILTER_MARGIN), &SMOOTHING, arena));
    plane_mirror_margin(slopes->smoothed, 2);
    slopes->least = least_trusted(slopes);
    return OK;
}

/* The parabola through (-1, a), (0, b) and (1, c) peaks at (a - c) / (2 (a - 2b + c)). */
bool slopes_edge_point(Point *edge, const Slopes *slopes, Position place, bool along_row) {
    const Position step = {along_row, !along_row};
    const double a = slope_strength(slopes, (Position){place.x - step.x, place.y - step.y});
    const double b = slope_strength(slopes, place);
    const double c = slope_strength(slopes, (Position){place.x + step.x, place.y + step.y});
    if (!(b > a && b >= c))
        return false;
    *edge = point_along((Point){place.x, place.y}, (Point){step.x, step.y}, (a - c) / (2 * (a - 2 * b + c)));
    return true;
}
