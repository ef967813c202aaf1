/* The paper's eta, delta and epsilon. Its delta is 0.2, for keypoints with finer steps of scale than ours. */
#include "mirror.h"

#include "least_squares.h"
#include "vanishing.h"

#include <math.h>

static const double PLACE_TOLERANCE = 0.04, SCALE_TOLERANCE = 0.3, ANGLE_TOLERANCE = 0.25;

static const double KEYPOINT_PRECISION = 1;                     /* in samples */
static const double LEAST_ALLOWED = 2, ALLOWED_PER_SCALE = 0.5; /* real things are not exactly symmetric */
static const double MOST_SHEAR = 0.7;                           /* about 35 degrees */
static const double MOST_NEARING = 1.7; /* of one end of a twin over the other, as seen from the camera */

/* How much a fit believes in a frontal view, against twins that miss by a sample. The perspective is over the
 * picture's diagonal, where it is about the tangent of the slant. */
static const double USUAL_SHEAR = 0.05, USUAL_PERSPECTIVE = 0.2;

double twin_span(const Twin *twin) {
    return point_distance(twin->ends[0].at, twin->ends[1].at);
}

/* By how much nearer the camera a point's mirror image is. */
static double depth_ratio(const Mirror *mirror, Point point) {
    return 1 + 2 * mirror->perspective * line_aside(mirror->axis, point);
}

/* Rectifying, negating u and going back comes to this. */
static Point reflect(const Mirror *mirror, Point point) {
    const double u = line_aside(mirror->axis, point), v = line_along(mirror->axis, point);
    const double shrink = 1 / (1 + 2 * mirror->perspective * u);
    return line_point(mirror->axis, (v - 2 * mirror->shear * u) * shrink, -u * shrink);
}

static bool mirrors_shapes(const Mirror *mirror, const Twin *twin) {
    const TwinEnd *near = &twin->ends[0], *far = &twin->ends[1];
    const double ratio = depth_ratio(mirror, near->at);
    if (!(ratio < MOST_NEARING && ratio > 1 / MOST_NEARING))
        return false;
    const double scale = near->scale / (ratio * sqrt(ratio)); /* areas shrink by the ratio's cube */
    if (fabs(scale - far->scale) >= SCALE_TOLERANCE * fmax(scale, far->scale))
        return false;
    /* A map carries level lines rather than gradients, and a mirror puts the gradient on their other side. */
    const Point level = {-near->slope.y, near->slope.x};
    const Point carried =
        point_minus(reflect(mirror, point_along(near->at, level, 1)), reflect(mirror, near->at));
    return 1 - point_cross(point_unit(carried), far->slope) < ANGLE_TOLERANCE;
}

bool mirror_explains(const Mirror *mirror, const Twin *twin, double most_miss) {
    const Point miss = point_minus(reflect(mirror, twin->ends[0].at), twin->ends[1].at);
    if (!(point_dot(miss, miss) < most_miss * most_miss))
        return false;
    const double allowed =
        fmax(PLACE_TOLERANCE * twin_span(twin), LEAST_ALLOWED + ALLOWED_PER_SCALE * twin->ends[0].scale);
    return point_dot(miss, miss) < allowed * allowed && mirrors_shapes(mirror, twin);
}

/* The point of a twin that the frontal view has half way. With the vanishing point at a p + b q, in
 * homogeneous terms, that is its harmonic conjugate a p - b q. False if the vanishing point lies between the
 * ends. */
static bool true_middle(Point *middle, const Twin *twin, Vanishing meeting) {
    const Point p = twin->ends[0].at, step = point_minus(twin->ends[1].at, p);
    const double b = point_dot(vanishing_heading(meeting, p), step) / point_dot(step, step),
                 a = meeting.w - b;
    if (!(a * b < 0))
        return false;
    *middle = point_along(p, step, b / (b - a));
    return true;
}

bool mirror_of_seeds(Mirror *mirror, const Twin *first, const Twin *second) {
    const Vanishing meeting =
        vanishing_of_pair(first->ends[0].at, first->ends[1].at, second->ends[0].at, second->ends[1].at);
    Point from, to;
    if (!true_middle(&from, first, meeting) || !true_middle(&to, second, meeting))
        return false;
    const Line axis = {point_between(from, to), point_unit(point_minus(to, from))};
    /* The vanishing point is (1, shear, perspective) in the axis's own terms. */
    const Point heading = vanishing_heading(meeting, axis.middle);
    const double across = point_cross(axis.direction, heading), along = point_dot(axis.direction, heading);
    if (!(fabs(along) < MOST_SHEAR * fabs(across)))
        return false;
    *mirror = (Mirror){axis, along / across, meeting.w / across};
    return mirrors_shapes(mirror, first) && mirrors_shapes(mirror, second);
}

Point mirror_place(const Mirror *mirror, double along, double aside) {
    const double depth = 1 / (1 - mirror->perspective * aside), u = aside * depth;
    return line_point(mirror->axis, along * depth + mirror->shear * u, u);
}

double mirror_station(const Mirror *mirror, const Twin *twin) {
    const double u = line_aside(mirror->axis, twin->ends[0].at),
                 v = line_along(mirror->axis, twin->ends[0].at);
    return (v - mirror->shear * u) / (1 + mirror->perspective * u);
}

typedef struct {
    Line start;
    double size; /* the diagonal, which scales the parameters */
    Twins twins;
} MirrorFit;

enum { AXIS_TURN, AXIS_OFFSET, SHEAR, PERSPECTIVE, MIRROR_PARAMETERS };

static Mirror mirror_of_parameters(const MirrorFit *fit, const double *parameters) {
    const Point ahead = line_point(fit->start, 1, parameters[AXIS_TURN]);
    const Line axis = {line_point(fit->start, 0, fit->size * parameters[AXIS_OFFSET]),
                       point_unit(point_minus(ahead, fit->start.middle))};
    return (Mirror){axis, parameters[SHEAR], parameters[PERSPECTIVE] / fit->size};
}

static bool mirror_residuals(double *out, const double *parameters, const void *context) {
    const MirrorFit *fit = context;
    const Mirror mirror = mirror_of_parameters(fit, parameters);
    for (const Twin *twin = fit->twins.at; twin < fit->twins.at + fit->twins.count; twin++) {
        const Point miss = point_minus(reflect(&mirror, twin->ends[0].at), twin->ends[1].at);
        *out++ = softened_miss(miss.x, KEYPOINT_PRECISION);
        *out++ = softened_miss(miss.y, KEYPOINT_PRECISION);
    }
    out[0] = parameters[SHEAR] / USUAL_SHEAR;
    out[1] = parameters[PERSPECTIVE] / USUAL_PERSPECTIVE;
    return fabs(parameters[SHEAR]) < MOST_SHEAR;
}

Status mirror_fit(Mirror *mirror, Twins twins, double diagonal, Arena *scratch) {
    const MirrorFit fit = {mirror->axis, diagonal, twins};
    double parameters[MIRROR_PARAMETERS] = {
        [SHEAR] = mirror->shear, [PERSPECTIVE] = mirror->perspective * fit.size};
    TRY(least_squares(parameters, &(Problem){mirror_residuals, &fit, 2 * twins.count + 2, MIRROR_PARAMETERS},
                      scratch));
    *mirror = mirror_of_parameters(&fit, parameters);
    return OK;
}

Homography mirror_rectifier(const Mirror *mirror) {
    const Point middle = mirror->axis.middle, along = mirror->axis.direction, right = {-along.y, along.x};
    const Point rise = point_along(along, right, -mirror->shear);
    const double down = along.y >= 0 ? 1 : -1, depth = mirror->perspective;
    /* Facing down the picture, one's right is its left. */
    const Homography frontal = {{-down * right.x, -down * right.y, 0, down * rise.x, down * rise.y, 0,
                                 depth * right.x, depth * right.y, 1}};
    const Homography there = homography_shift(-middle.x, -middle.y),
                     back = homography_shift(middle.x, middle.y);
    const Homography turned = homography_compose(&back, &frontal);
    return homography_compose(&turned, &there);
}
