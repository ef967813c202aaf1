#include "frontal.h"

#include "joining.h"
#include "vanishing.h"

#include "burstdn/base/numeric.h"

enum { LEAST_CORNERS = 3, MOST_CORNERS = 2000, FOCAL_STEPS = 200 };

/* In half diagonals. */
static const double LEAST_STROKE = 0.025;
static const double CORNER_REACH = 0.02; /* a segment stops short of a rounded or carved corner */
static const double LEAST_EDGES = 0.25;  /* in each direction, all together */
static const double LEAST_BREADTH =
    0.1; /* between a direction's outermost edges, or their meeting is a guess */

static const double ASKEW = 0.07; /* radians: a picture that hangs or leans so is still part of the subject */

static const double LEAST_SHARE = 0.3;  /* of all straight edges: fewer may head for two points by chance */
static const double MOST_SKEW = 0.1;    /* the cosine between two directions that pass for perpendicular */
static const double LEAST_FACING = 0.4; /* the cosine of the slant: 66 degrees */
static const double USUAL_EQUIVALENT = 35; /* millimetres, give or take a factor: */
static const double FOCAL_LATITUDE = 1.6, MOST_FOCAL_FACTOR = 3;
static const double USUAL_SKEW = 0.015; /* what errors in the directions leave of that cosine */

/* A plane, as two vanishing points. */
typedef struct {
    Vanishing points[2];
    double focal;        /* in half diagonals */
    double rays[2][3];   /* the unit vectors of its directions in space */
    double skew, facing; /* cosines: between them, and between its normal and the camera's axis */
    double worth;
} Wall;

static void look_with(Wall *wall, double focal) {
    wall->focal = focal;
    for (int i = 0; i < 2; i++) {
        const Vanishing v = wall->points[i];
        const double length = sqrt(v.x * v.x + v.y * v.y + v.w * v.w * focal * focal);
        wall->rays[i][0] = v.x / length;
        wall->rays[i][1] = v.y / length;
        wall->rays[i][2] = v.w * focal / length;
    }
    const double *a = wall->rays[0], *b = wall->rays[1];
    wall->skew = fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2]);
    wall->facing = fabs(a[0] * b[1] - a[1] * b[0]);
}

static double focal_of(double equivalent) {
    return equivalent / (FILM_DIAGONAL / 2);
}

/* The focal length that makes the directions perpendicular. If either is parallel to the sensor, any does. */
static void guess_focal(Wall *wall) {
    double best = 0, least = INFINITY;
    for (int i = 0; i <= FOCAL_STEPS; i++) {
        const double factor = pow(MOST_FOCAL_FACTOR, 2.0 * i / FOCAL_STEPS - 1);
        look_with(wall, factor * focal_of(USUAL_EQUIVALENT));
        const double cost = hypot(wall->skew / USUAL_SKEW, log(factor) / log(FOCAL_LATITUDE));
        if (cost < least) {
            least = cost;
            best = wall->focal;
        }
    }
    look_with(wall, best);
}

static bool strokes_meet(Point *corner, const Stroke *a, const Stroke *b) {
    const double sine = point_cross(b->line.direction, a->line.direction);
    const double along = -line_aside(b->line, a->line.middle) / sine;
    *corner = line_point(a->line, along, 0);
    return fabs(along) < a->length / 2 + CORNER_REACH &&
           fabs(line_along(b->line, *corner)) < b->length / 2 + CORNER_REACH;
}

/* The strokes that head for one of the wall's points and not for the other. */
typedef struct {
    const Stroke *at[MOST_STROKES];
    int count;
    double length;
} Family;

static void family_add(Family *family, const Stroke *stroke) {
    family->at[family->count++] = stroke;
    family->length += stroke->length;
}

static void gather_family(Family *family, const Wall *wall, int direction, const Strokes *strokes) {
    family->count = 0;
    family->length = 0;
    for (int i = 0; i < strokes->count; i++) {
        if (stroke_heads_for(strokes, i, wall->points[direction]) &&
            !stroke_heads_for(strokes, i, wall->points[!direction]))
            family_add(family, &strokes->at[i]);
    }
}

static bool is_telling(const Family *family) {
    double least = 0, most = 0;
    for (int i = 1; i < family->count; i++) {
        least = fmin(least, line_aside(family->at[0]->line, family->at[i]->line.middle));
        most = fmax(most, line_aside(family->at[0]->line, family->at[i]->line.middle));
    }
    return family->length >= LEAST_EDGES && most - least >= LEAST_BREADTH;
}

static bool holds_enough_edges(const Wall *wall, const Strokes *strokes) {
    double all = 0, own = 0;
    for (int i = 0; i < strokes->count; i++) {
        all += strokes->at[i].length;
        if (stroke_heads_for(strokes, i, wall->points[0]) || stroke_heads_for(strokes, i, wall->points[1]))
            own += strokes->at[i].length;
    }
    return own >= LEAST_SHARE * all;
}

static void keep_marked(Family *family, const bool *marked) {
    const int count = family->count;
    family->count = 0;
    family->length = 0;
    for (int i = 0; i < count; i++)
        if (marked[i])
            family_add(family, family->at[i]);
}

/* Edges that meet lie in one plane, which two directions alone do not prove. Returns the length of edge that
 * has such a corner; 0 if the evidence is too slight. */
static double mark_corners(Subject *corners, const Wall *wall, const Strokes *strokes) {
    Family families[2];
    bool met[2][MOST_STROKES] = {0};
    for (int direction = 0; direction < 2; direction++)
        gather_family(&families[direction], wall, direction, strokes);
    corners->count = 0;
    for (int i = 0; i < families[0].count; i++) {
        for (int k = 0; k < families[1].count && corners->count < MOST_CORNERS; k++) {
            const Stroke *a = families[0].at[i], *b = families[1].at[k];
            if (!strokes_meet(&corners->points[corners->count], a, b))
                continue;
            corners->weights[corners->count++] = (float)fmin(a->length, b->length);
            met[0][i] = met[1][k] = true;
        }
    }
    for (int direction = 0; direction < 2; direction++)
        keep_marked(&families[direction], met[direction]);
    const bool enough =
        corners->count >= LEAST_CORNERS && is_telling(&families[0]) && is_telling(&families[1]);
    return enough ? families[0].length + families[1].length : 0;
}

/* A bolder change of view needs more edge with corners; and more again if the focal length was chosen to fit,
 * since then the right angle proves nothing. The depth changes by tan(slant) / focal in a half diagonal. */
static double edges_needed(const Wall *wall, bool focal_known) {
    static const double KNOWN = 1.5, GUESSED = 3.5;
    const double tangent = sqrt(fmax(1 - wall->facing * wall->facing, 0)) / fmax(wall->facing, LEAST_FACING);
    return 2 * LEAST_EDGES + (focal_known ? KNOWN : GUESSED) * tangent / wall->focal;
}

/* Its worth is 0 if no pair will do. `focal` is 0 if it is not known. */
static Wall best_wall(Frontal *frontal, const Vanishing *points, int count, double focal,
                      const Strokes *strokes) {
    Wall best = {0};
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < i; k++) {
            Wall wall = {.points = {points[i], points[k]}};
            if (focal > 0)
                look_with(&wall, focal);
            else
                guess_focal(&wall);
            if (wall.skew >= MOST_SKEW || !holds_enough_edges(&wall, strokes))
                continue;
            const double cornered = mark_corners(&frontal->subject, &wall, strokes);
            if (cornered < edges_needed(&wall, focal > 0))
                continue;
            wall.worth = wall.facing * cornered;
            if (wall.facing < LEAST_FACING)
                frontal->refusal = "the subject is seen from too far aside; stand more nearly in front of it";
            else if (wall.worth > best.worth)
                best = wall;
        }
    }
    return best;
}

/* From the wall to the picture. A step along a ray r moves a point at depth f by (r.x, r.y) in the picture
 * and by r.z / f in its homogeneous part. The origin is the subject's middle, where areas are kept. */
static Homography wall_to_picture(const Wall *wall, Point middle) {
    Point steps[2];
    for (int i = 0; i < 2; i++)
        steps[i] =
            point_along((Point){wall->rays[i][0], wall->rays[i][1]}, middle, -wall->rays[i][2] / wall->focal);
    const int level = fabs(point_unit(steps[0]).x) > fabs(point_unit(steps[1]).x) ? 0 : 1;
    const double scale = 1 / sqrt(fabs(point_cross(steps[0], steps[1])));
    const double right = copysign(scale, steps[level].x), down = copysign(scale, steps[!level].y);
    const double *a = wall->rays[level], *b = wall->rays[!level];
    return (Homography){{right * a[0], down * b[0], middle.x, right * a[1], down * b[1], middle.y,
                         right * a[2] / wall->focal, down * b[2] / wall->focal, 1}};
}

/* Turns the subject from half diagonals into pixels, and gives it the wall's view. */
static void face_wall(Subject *subject, const Wall *wall, const Homography *to_pixels) {
    Point sum = {0, 0};
    double total = 0;
    for (int i = 0; i < subject->count; i++) {
        sum = point_along(sum, subject->points[i], subject->weights[i]);
        total += subject->weights[i];
        subject->points[i] = homography_apply(to_pixels, subject->points[i]);
    }
    const Homography to_picture = wall_to_picture(wall, (Point){sum.x / total, sum.y / total});
    const Homography to_frame = homography_compose(to_pixels, &to_picture),
                     to_wall = homography_invert(&to_frame);
    subject->to_view = homography_compose(to_pixels, &to_wall);
}

static Status find_strokes(Strokes *strokes, const Overview *overview, const Homography *to_pixels,
                           Arena *arena) {
    const Homography to_frame = overview_to_frame(overview), from_pixels = homography_invert(to_pixels);
    const Homography to_units = homography_compose(&from_pixels, &to_frame);
    *strokes = (Strokes){.at = NEW(arena, Stroke, MOST_STROKES), .sample = to_units.m[0]};
    Traces segments;
    TRY(long_edges_find(&segments, overview->grey, LEAST_STROKE / strokes->sample, arena));
    if (arena->failed)
        return FAILED;
    for (; strokes->count < min_int(segments.count, MOST_STROKES); strokes->count++) {
        const Trace trace = segments.at[strokes->count];
        const Line line = line_through(trace);
        const double middle = line_along(line, point_between(trace.points[0], trace.points[trace.count - 1]));
        strokes->at[strokes->count] =
            (Stroke){{homography_apply(&to_units, line_point(line, middle, 0)), line.direction},
                     trace_length(trace) * strokes->sample};
    }
    return OK;
}

Status frontal_find(Frontal *frontal, const Overview *overview, const Camera *camera, Arena *arena) {
    const double unit = hypot(camera->width, camera->height) / 2;
    const Homography to_pixels = {
        {unit, 0, (camera->width - 1) / 2.0, 0, unit, (camera->height - 1) / 2.0, 0, 0, 1}};
    *frontal = (Frontal){
        .subject = {.points = NEW(arena, Point, MOST_CORNERS), .weights = NEW(arena, float, MOST_CORNERS)},
        .refusal = "it shows too few straight edges that meet at right angles"};
    Strokes strokes;
    Vanishing points[MOST_VANISHING];
    int count;
    TRY(find_strokes(&strokes, overview, &to_pixels, arena));
    TRY(vanishing_find(points, &count, &strokes, arena));
    const Wall wall = best_wall(frontal, points, count, focal_of(camera->equivalent), &strokes);
    if (wall.worth > 0) {
        frontal->refusal = NULL;
        strokes.slack = ASKEW;
        if (mark_corners(&frontal->subject, &wall, &strokes) == 0) {
            strokes.slack = 0; /* near the horizon, the looser test takes the two directions for one */
            mark_corners(&frontal->subject, &wall, &strokes);
        }
        face_wall(&frontal->subject, &wall, &to_pixels);
    }
    return OK;
}
