/* How far a real lens may stretch or squeeze the picture along a radius. */
#include "burstdn/core/lens.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/kernels.h"

static const double LEAST_STRETCH = 0.2, MOST_STRETCH = 3;
static const double MOST_TANGENTIAL = 0.05; /* fifty times that of a badly centred lens */
static const double RADIUS_STEP = 0.01;     /* in half diagonals */
static const double CLOSE_ENOUGH = 1e-9;    /* pixels; fitting differentiates the inverse numerically */

enum { MOST_STEPS = 30 };

static double radial_factor(const Lens *lens, double s) {
    double sum = 0;
    for (int k = RADIAL_TERMS; k-- > 0;)
        sum = (sum + lens->radial[k]) * s;
    return 1 + sum;
}

/* The derivative of r * radial_factor(r^2) by r. */
static double radial_stretch(const Lens *lens, double s) {
    double sum = 0;
    for (int k = RADIAL_TERMS; k-- > 0;)
        sum = (sum + (2 * k + 3) * lens->radial[k]) * s;
    return 1 + sum;
}

bool lens_prepare(Lens *lens) {
    const Point centre = lens->centre;
    lens->unit = hypot(lens->width, lens->height) / 2;
    if (!(centre.x >= 0 && centre.x < lens->width && centre.y >= 0 && centre.y < lens->height &&
          hypot(lens->tangential.x, lens->tangential.y) < MOST_TANGENTIAL))
        return false;
    const double corner =
        hypot(fmax(centre.x, lens->width - centre.x), fmax(centre.y, lens->height - centre.y)) / lens->unit;
    for (int step = 1;; step++) {
        const double radius = step * RADIUS_STEP, stretch = radial_stretch(lens, radius * radius);
        lens->reach = radius * radius;
        if (!(stretch > LEAST_STRETCH && stretch < MOST_STRETCH))
            return false;
        if (radius * radial_factor(lens, lens->reach) > corner + RADIUS_STEP)
            return true;
    }
}

Point lens_distort(const Lens *lens, Point ideal) {
    if (!lens)
        return ideal;
    const Point p = {(ideal.x - lens->centre.x) / lens->unit, (ideal.y - lens->centre.y) / lens->unit};
    const Point t = lens->tangential;
    /* Past the corners the polynomial means nothing, and could turn back into the picture. */
    const double unlimited = p.x * p.x + p.y * p.y, s = unlimited < lens->reach ? unlimited : lens->reach;
    const double fading = unlimited > s ? sqrt(s / unlimited) : 1;
    const double factor = radial_factor(lens, s) + 2 * fading * (t.x * p.x + t.y * p.y);
    return (Point){lens->centre.x + lens->unit * (p.x * factor + s * t.x),
                   lens->centre.y + lens->unit * (p.y * factor + s * t.y)};
}

/* Newton's method with the radial part's derivative, which is radial_stretch along the radius and
 * radial_factor across it. The tangential part is too small to slow it. */
Point lens_undistort(const Lens *lens, Point seen) {
    Point ideal = seen;
    for (int step = 0; lens && step < MOST_STEPS; step++) {
        const Point miss = point_minus(seen, lens_distort(lens, ideal));
        if (fabs(miss.x) + fabs(miss.y) < CLOSE_ENOUGH)
            break;
        const Point ray = point_minus(ideal, lens->centre);
        const double squared = point_dot(ray, ray) + TINY, s = squared / (lens->unit * lens->unit);
        const double across = radial_factor(lens, fmin(s, lens->reach));
        const double along = s < lens->reach ? radial_stretch(lens, s) : across;
        ideal = point_along(ideal, miss, 1 / across);
        ideal = point_along(ideal, ray, point_dot(miss, ray) / squared * (1 / along - 1 / across));
    }
    return ideal;
}

const Lens *lens_reduced(Lens *room, const Lens *lens, int scale) {
    if (!lens)
        return NULL;
    *room = *lens;
    room->width = divide_up(lens->width, scale);
    room->height = divide_up(lens->height, scale);
    room->centre = (Point){(lens->centre.x + 0.5) / scale - 0.5, (lens->centre.y + 0.5) / scale - 0.5};
    room->unit /= scale;
    return room;
}

/* Where the sensor has the block at `origin`, in samples; what lies outside takes the nearest edge. */
static Quad seen_quad(const Lens *lens, Plane plane, Position origin) {
    Quad quad;
    for (int i = 0; i < 4; i++) {
        const int x = origin.x + (i & 1) * BLOCK, y = origin.y + (i >> 1) * BLOCK;
        const Point seen = lens_distort(lens, (Point){x - 0.5, y - 0.5});
        quad.x[i] = clamp_float((float)seen.x, -BLOCK, (float)(plane.width + BLOCK));
        quad.y[i] = clamp_float((float)seen.y, -BLOCK, (float)(plane.height + BLOCK));
    }
    return quad;
}

Status lens_undistort_plane(const Lens *lens, Plane plane, int scale, Arena *scratch) {
    enum { MARGIN = 2 * BLOCK + WARP_MARGIN };
    Lens small;
    if (!lens_reduced(&small, lens, scale))
        return OK;
    REWIND_AT_EXIT(scratch);
    const Plane seen = plane_padded(scratch, plane.width, plane.height, MARGIN);
    const Plane block = plane_new(scratch, BLOCK, BLOCK);
    if (scratch->failed)
        return FAILED;
    plane_copy(seen, plane);
    plane_mirror_margin(seen, MARGIN);
    const Tiling blocks = tiling_of(plane.width, plane.height, BLOCK, BLOCK);
    for (int i = 0; i < blocks.count; i++) {
        const Rect rect = rect_intersect(tiling_rect(blocks, i), plane_rect(plane));
        const Quad quad = seen_quad(&small, plane, (Position){rect.x, rect.y});
        kernels.warp_block(block.data, block.stride, seen, &quad);
        plane_copy(plane_view(plane, rect), block);
    }
    return OK;
}
