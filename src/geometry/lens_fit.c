#include "lens_fit.h"

#include "least_squares.h"

#include "burstdn/base/numeric.h"

enum { CENTRE_X = RADIAL_TERMS, CENTRE_Y, TANGENTIAL_X, TANGENTIAL_Y, LENS_PARAMETERS, MOST_PURGES = 4 };

/* What lenses are like, in half diagonals. This decides only what the lines leave open: the corners, if none
 * passes there, and the centre of a lens that hardly distorts. */
static const double USUAL_SIZES[LENS_PARAMETERS] = {1, 0.3, 0.1, 0.03, 0.02, 0.02, 0.001, 0.001};

/* In half diagonals: what is left of a good string's bend, about a twentieth of a pixel at 2 megapixels. */
static const double PRECISION = 5e-5;
static const double CROOKED = 4; /* times the usual line's error: it is not straight in the scene */

typedef struct {
    Lens size;
    Traces lines;
    Point *ideal;     /* room for a line */
    double precision; /* in pixels; larger misses count for less and less */
} Fitter;

static bool lens_of(Lens *lens, const double *parameters) {
    const double unit = hypot(lens->width, lens->height) / 2;
    for (int k = 0; k < RADIAL_TERMS; k++)
        lens->radial[k] = parameters[k];
    lens->centre = (Point){(lens->width - 1) / 2.0 + unit * parameters[CENTRE_X],
                           (lens->height - 1) / 2.0 + unit * parameters[CENTRE_Y]};
    lens->tangential = (Point){parameters[TANGENTIAL_X], parameters[TANGENTIAL_Y]};
    return lens_prepare(lens);
}

static Trace undistorted(Point *room, Trace seen, const Lens *lens) {
    for (int i = 0; i < seen.count; i++)
        room[i] = lens_undistort(lens, seen.points[i]);
    return (Trace){room, seen.count};
}

/* Each miss is taken back to the sensor; otherwise shrinking the picture would pass for straightening it. */
static bool lens_residuals(double *out, const double *parameters, const void *context) {
    const Fitter *fitter = context;
    Lens lens = fitter->size;
    if (!lens_of(&lens, parameters))
        return false;
    for (const Trace *seen = fitter->lines.at; seen < fitter->lines.at + fitter->lines.count; seen++) {
        const Trace ideal = undistorted(fitter->ideal, *seen, &lens);
        const Line line = line_through(ideal);
        for (int i = 0; i < ideal.count; i++) {
            const Point foot = lens_distort(&lens, line_point(line, line_along(line, ideal.points[i]), 0));
            const double miss =
                copysign(point_distance(foot, seen->points[i]), line_aside(line, ideal.points[i]));
            *out++ = softened_miss(miss / fitter->precision, CROOKED);
        }
    }
    for (int k = 0; k < LENS_PARAMETERS; k++)
        *out++ = parameters[k] / USUAL_SIZES[k];
    return true;
}

static float line_error(const Fitter *fitter, int index, const Lens *lens) {
    Trace ideal = undistorted(fitter->ideal, fitter->lines.at[index], lens);
    return (float)straightness_of((Traces){&ideal, 1}).rms;
}

/* `errors` has room for each line. */
static double usual_error(const Fitter *fitter, const Lens *lens, float *errors) {
    for (int i = 0; i < fitter->lines.count; i++)
        errors[i] = line_error(fitter, i, lens);
    return fmax(median(errors, fitter->lines.count), PRECISION * lens->unit);
}

static int count_points(Traces lines) {
    int count = 0;
    for (int i = 0; i < lines.count; i++)
        count += lines.at[i].count;
    return count;
}

static void drop_crooked(Fitter *fitter, const Lens *lens) {
    int kept = 0;
    for (int i = 0; i < fitter->lines.count; i++)
        if (line_error(fitter, i, lens) <= CROOKED * fitter->precision)
            fitter->lines.at[kept++] = fitter->lines.at[i];
    fitter->lines.count = kept;
}

Status lens_fit(Lens *lens, Traces *lines, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Fitter fitter = {*lens, *lines, NEW(scratch, Point, count_points(*lines)), 0};
    float *errors = NEW(scratch, float, lines->count);
    if (scratch->failed)
        return FAILED;
    double parameters[LENS_PARAMETERS] = {0};
    lens_of(lens, parameters);
    /* Two rounds go before any line is judged: at first the most bent are the most telling. */
    for (int round = 0; round < 2 + MOST_PURGES; round++) {
        fitter.precision = usual_error(&fitter, lens, errors);
        if (round >= 2)
            drop_crooked(&fitter, lens);
        if (round > 2 && fitter.lines.count == lines->count)
            break;
        *lines = fitter.lines;
        const Problem problem = {lens_residuals, &fitter, count_points(*lines) + LENS_PARAMETERS,
                                 LENS_PARAMETERS};
        TRY(least_squares(parameters, &problem, scratch));
        lens_of(lens, parameters);
    }
    return OK;
}

Status lines_undistort(Traces *ideal, Traces seen, const Lens *lens, Arena *arena) {
    *ideal = (Traces){NEW(arena, Trace, seen.count), seen.count};
    Point *room = NEW(arena, Point, count_points(seen));
    if (arena->failed)
        return FAILED;
    for (int i = 0; i < seen.count; room += seen.at[i++].count)
        ideal->at[i] = undistorted(room, seen.at[i], lens);
    return OK;
}
