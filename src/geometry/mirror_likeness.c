#include "mirror_likeness.h"

#include "slopes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/geometry/overview.h"

static const double SOFT_DIAGONAL = 450; /* samples */
static const double BAND_MARGIN = 6;     /* of those, around the keypoints */
static const double FAINT_RISE = 0.01;   /* over two of them: any stronger gradient counts alike */

Status soften_picture(Softened *softened, Plane grey, Arena *arena) {
    const double scale = hypot(grey.width, grey.height) / SOFT_DIAGONAL, offset = (scale - 1) / 2;
    const Plane small = plane_new(arena, (int)ceil(grey.width / scale), (int)ceil(grey.height / scale));
    if (!small.data)
        return FAILED;
    overview_resample(small, grey, &(Homography){{scale, 0, offset, 0, scale, offset, 0, 0, 1}});
    Slopes slopes;
    TRY(slopes_measure(&slopes, small, arena));
    *softened = (Softened){slopes.smoothed, scale};
    return OK;
}

static Point soft_place(const Mirror *mirror, double along, double aside, const Softened *picture) {
    const Point at = mirror_place(mirror, along, aside);
    return (Point){(at.x + 0.5) / picture->scale - 0.5, (at.y + 0.5) / picture->scale - 0.5};
}

static double rise_across(Plane plane, Point at, Point step) {
    return plane_sample(plane, (float)(at.x + step.x), (float)(at.y + step.y)) -
           plane_sample(plane, (float)(at.x - step.x), (float)(at.y - step.y));
}

/* False outside the picture. */
static bool unit_slope(Point *slope, const Mirror *mirror, double along, double aside,
                       const Softened *picture) {
    const Plane plane = picture->plane;
    const Point at = soft_place(mirror, along, aside, picture);
    if (!(at.x >= 0 && at.x <= plane.width - 1 && at.y >= 0 && at.y <= plane.height - 1))
        return false;
    const Point outward =
        point_minus(soft_place(mirror, along, aside + copysign(picture->scale, aside), picture), at);
    const Point rise = {rise_across(plane, at, outward), rise_across(plane, at, mirror->axis.direction)};
    const double strength = sqrt(point_dot(rise, rise)) + FAINT_RISE;
    *slope = (Point){rise.x / strength, rise.y / strength};
    return true;
}

void mirror_compare(MirrorAgreement *sums, const Mirror *mirror, double along, double aside,
                    const Softened *picture) {
    Point right, left;
    if (!unit_slope(&right, mirror, along, aside, picture) ||
        !unit_slope(&left, mirror, along, -aside, picture))
        return;
    sums->products.x += left.x * right.x;
    sums->products.y += left.y * right.y;
    sums->squares.x += (left.x * left.x + right.x * right.x) / 2;
    sums->squares.y += (left.y * left.y + right.y * right.y) / 2;
}

/* Only the outward parts count. The others agree at every edge that merely crosses the axis. */
double mirror_likeness(const Mirror *mirror, MirrorBand band, const Softened *picture) {
    const double step = picture->scale, margin = BAND_MARGIN * step;
    const int rows = (int)((band.end - band.start + 2 * margin) / step),
              columns = (int)((band.reach + margin) / step);
    MirrorAgreement sums = {0};
    for (int row = 0; row < rows; row++)
        for (int column = 1; column <= columns; column++)
            mirror_compare(&sums, mirror, band.start - margin + row * step, column * step, picture);
    return sums.products.x / (sums.squares.x + TINY);
}
