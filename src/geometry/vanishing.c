#include "vanishing.h"

#include "least_squares.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum { PROPOSERS = 50 /* the longest strokes left, of which every pair is tried */, REFINEMENTS = 2 };

/* A stroke's end may miss by this many samples, and by this angle for a lens that was not measured. */
static const double END_TOLERANCE = 0.6, ANGLE_TOLERANCE = 0.008;
static const double FITTING_SCALE = 0.3; /* of the tolerance: strokes that miss by more lose their say */

/* Homogeneous points and lines are both triples, and the cross product of two of a kind is the other kind. */
static Vanishing cross_product(Vanishing a, Vanishing b) {
    return (Vanishing){a.y * b.w - a.w * b.y, a.w * b.x - a.x * b.w, a.x * b.y - a.y * b.x};
}

static Vanishing of_unit_length(Vanishing v) {
    const double length = sqrt(v.x * v.x + v.y * v.y + v.w * v.w + TINY);
    return (Vanishing){v.x / length, v.y / length, v.w / length};
}

Vanishing vanishing_of_pair(Point a, Point b, Point c, Point d) {
    return of_unit_length(cross_product(cross_product((Vanishing){a.x, a.y, 1}, (Vanishing){b.x, b.y, 1}),
                                        cross_product((Vanishing){c.x, c.y, 1}, (Vanishing){d.x, d.y, 1})));
}

/* How far the stroke's end lies from the line through its middle and the point, over what is tolerated. */
static double stroke_miss(const Strokes *strokes, int index, Vanishing point) {
    const Stroke *stroke = &strokes->at[index];
    const double half = stroke->length / 2;
    const double sine =
        point_cross(stroke->line.direction, point_unit(vanishing_heading(point, stroke->line.middle)));
    return half * sine / (END_TOLERANCE * strokes->sample + (ANGLE_TOLERANCE + strokes->slack) * half);
}

/* No line reaches its own vanishing point; those that do meet in a corner. */
bool stroke_heads_for(const Strokes *strokes, int index, Vanishing point) {
    const Point heading = vanishing_heading(point, strokes->at[index].line.middle);
    const double reach = strokes->at[index].length * point.w;
    return point_dot(heading, heading) > reach * reach && fabs(stroke_miss(strokes, index, point)) < 1;
}

static double support_of(const Strokes *strokes, Vanishing point) {
    double support = 0;
    for (int i = 0; i < strokes->count; i++) {
        if (stroke_heads_for(strokes, i, point)) {
            const double miss = stroke_miss(strokes, i, point);
            support += strokes->at[i].length * (1 - miss * miss);
        }
    }
    return support;
}

static bool best_meeting(Vanishing *best, const Strokes *strokes) {
    double most = 0;
    for (int i = 0; i < min_int(strokes->count, PROPOSERS); i++) {
        for (int k = 0; k < i; k++) {
            const Line a = strokes->at[i].line, b = strokes->at[k].line;
            const Vanishing point =
                vanishing_of_pair(a.middle, line_point(a, 1, 0), b.middle, line_point(b, 1, 0));
            const bool sound = stroke_heads_for(strokes, i, point) && stroke_heads_for(strokes, k, point);
            const double support = sound ? support_of(strokes, point) : 0;
            if (support > most) {
                most = support;
                *best = point;
            }
        }
    }
    return most > 0;
}

typedef struct {
    Strokes strokes;
    Vanishing start, sideways[2]; /* three perpendicular triples */
} Refinement;

static Vanishing moved_point(const Refinement *refinement, const double *steps) {
    const Vanishing a = refinement->sideways[0], b = refinement->sideways[1], start = refinement->start;
    return of_unit_length((Vanishing){start.x + steps[0] * a.x + steps[1] * b.x,
                                      start.y + steps[0] * a.y + steps[1] * b.y,
                                      start.w + steps[0] * a.w + steps[1] * b.w});
}

static bool stroke_residuals(double *out, const double *steps, const void *context) {
    const Refinement *refinement = context;
    const Vanishing point = moved_point(refinement, steps);
    for (int i = 0; i < refinement->strokes.count; i++)
        out[i] = sqrt(refinement->strokes.at[i].length) *
                 softened_miss(stroke_miss(&refinement->strokes, i, point), FITTING_SCALE);
    return true;
}

/* `out` may be `in`. */
static void select_strokes(Strokes *out, const Strokes *in, Vanishing point, bool heading_for_it) {
    int count = 0;
    for (int i = 0; i < in->count; i++)
        if (stroke_heads_for(in, i, point) == heading_for_it)
            out->at[count++] = in->at[i];
    out->count = count;
}

static Status refine_point(Vanishing *point, const Strokes *strokes, Arena *scratch) {
    Stroke room[MOST_STROKES];
    for (int round = 0; round < REFINEMENTS; round++) {
        const Vanishing unlike =
            fabs(point->x) < fabs(point->y) ? (Vanishing){1, 0, 0} : (Vanishing){0, 1, 0};
        const Vanishing sideways = of_unit_length(cross_product(*point, unlike));
        Refinement refinement = {
            {.at = room, .sample = strokes->sample}, *point, {sideways, cross_product(*point, sideways)}};
        select_strokes(&refinement.strokes, strokes, *point, true);
        double steps[2] = {0};
        TRY(least_squares(steps, &(Problem){stroke_residuals, &refinement, refinement.strokes.count, 2},
                          scratch));
        *point = moved_point(&refinement, steps);
    }
    return OK;
}

Status vanishing_find(Vanishing points[MOST_VANISHING], int *count, const Strokes *strokes, Arena *scratch) {
    assert(strokes->count <= MOST_STROKES);
    Stroke room[MOST_STROKES];
    Strokes left = *strokes;
    left.at = memcpy(room, strokes->at, (size_t)strokes->count * sizeof *room);
    for (*count = 0; *count < MOST_VANISHING && best_meeting(&points[*count], &left); ++*count) {
        TRY(refine_point(&points[*count], &left, scratch));
        select_strokes(&left, &left, points[*count], false);
    }
    return OK;
}
