#include "burstdn/geometry/harp.h"

#include "lens_fit.h"
#include "whole_lines.h"

#include "burstdn/base/numeric.h"
#include "burstdn/geometry/overview.h"

enum {
    MOST_SAMPLES = 6500000, /* larger pictures are reduced: their edges are no sharper than two pixels */
    MOST_AT_ONCE = 4,       /* pictures in memory */
    LEAST_LINES = 6,        /* both edges of three strings */
    LEAST_EACH_WAY = 4,
};

static const double LEAST_CROSSING = 0.5; /* the sine of the angle between two directions */
static const double LEAST_REACH = 0.8;    /* of the way from the middle to the corners */
static const double POOR_FIT = 3e-4;      /* in half diagonals: six times what good strings leave */

typedef struct {
    const char *path;
    Traces lines;
    Arena memory;
} HarpShot;

static Status trace_shot(const void *context, int index, Arena *scratch, Error *error) {
    HarpShot *shot = (HarpShot *)context + index;
    Overview overview;
    TRY(overview_of_file(&overview, shot->path, (OverviewSize){.most_samples = MOST_SAMPLES}, scratch,
                         error));
    if (whole_lines_find(&shot->lines, overview.grey, &shot->memory) != OK)
        return FAIL_MEMORY(error);
    const Homography to_frame = overview_to_frame(&overview);
    for (const Trace *line = shot->lines.at; line < shot->lines.at + shot->lines.count; line++)
        for (int i = 0; i < line->count; i++)
            line->points[i] = homography_apply(&to_frame, line->points[i]);
    return OK;
}

static Status collect_lines(LensMeasurement *measurement, const HarpShot *shot, Arena *arena) {
    if (!shot->lines.count)
        warnings_add(&measurement->warnings, "%s: it shows no long, straight line", shot->path);
    for (int i = 0; i < shot->lines.count; i++)
        TRY(traces_add_copy(&measurement->seen, shot->lines.at[i], arena));
    return OK;
}

static Status trace_all(LensMeasurement *measurement, const Paths *pictures, const Workers *workers,
                        Arena *arena, Error *error) {
    HarpShot *shots = NEW_ZEROED(arena, HarpShot, pictures->count);
    if (!shots)
        return FAIL_MEMORY(error);
    for (int i = 0; i < pictures->count; i++)
        shots[i].path = pictures->paths[i];
    const Workers few = {.threads = min_int(workers->threads, MOST_AT_ONCE)};
    Status status = parallel_for(&few, pictures->count, trace_shot, shots, error);
    for (int i = 0; i < pictures->count; i++) {
        if (status == OK && collect_lines(measurement, &shots[i], arena) != OK)
            status = FAIL_MEMORY(error);
        arena_free(&shots[i].memory);
    }
    return status;
}

static Status read_cameras(LensMeasurement *measurement, const Paths *pictures, Error *error) {
    Camera *first = &measurement->profile.camera, other;
    TRY(camera_read(first, pictures->paths[0], error));
    for (int i = 1; i < pictures->count; i++) {
        const char *path = pictures->paths[i];
        char how[MESSAGE_SIZE];
        TRY(camera_read(&other, path, error));
        if (other.width != first->width || other.height != first->height)
            return FAIL(error, "%s: its size is %d x %d, not the %d x %d of %s; a profile is for one size",
                        path, other.width, other.height, first->width, first->height, pictures->paths[0]);
        if (camera_differs(how, sizeof how, &other, first))
            return FAIL(error, "%s: it was taken %s like %s; a profile is for one lens at one setting", path,
                        how, pictures->paths[0]);
    }
    return OK;
}

static Point chord_of(Trace line) {
    return point_unit(point_minus(line.points[line.count - 1], line.points[0]));
}

/* Whether every line is crossed by enough others. */
static bool has_two_directions(Traces lines) {
    for (int i = 0; i < lines.count; i++) {
        int crossing = 0;
        for (int k = 0; k < lines.count && crossing < LEAST_EACH_WAY; k++)
            crossing += fabs(point_cross(chord_of(lines.at[i]), chord_of(lines.at[k]))) > LEAST_CROSSING;
        if (crossing < LEAST_EACH_WAY)
            return false;
    }
    return true;
}

static void warn_of_weak_fit(LensMeasurement *measurement, const char *subject) {
    const Lens *lens = &measurement->profile.lens;
    double reach = 0;
    for (const Trace *line = measurement->seen.at; line < measurement->seen.at + measurement->seen.count;
         line++)
        for (int i = 0; i < line->count; i++)
            reach = fmax(reach, point_distance(line->points[i], lens->centre) / lens->unit);
    if (reach < LEAST_REACH)
        warnings_add(
            &measurement->warnings,
            "%s: the lines reach only %.0f %% of the way to the corners, so the rest is a guess; let the "
            "strings fill the frame",
            subject, 100 * reach);
    if (measurement->after.rms > POOR_FIT * lens->unit)
        warnings_add(
            &measurement->warnings,
            "%s: the lines stay bent by %.2f pixels; either they are not straight, or the lens is a fisheye",
            subject, measurement->after.rms);
}

Status harp_measure(LensMeasurement *measurement, const Paths *pictures, const Workers *workers, Arena *arena,
                    Error *error) {
    *measurement = (LensMeasurement){0};
    TRY(read_cameras(measurement, pictures, error));
    TRY(trace_all(measurement, pictures, workers, arena, error));
    const Camera *camera = &measurement->profile.camera;
    Lens *lens = &measurement->profile.lens;
    *lens = (Lens){.width = camera->width, .height = camera->height};
    if (measurement->seen.count >= LEAST_LINES && lens_fit(lens, &measurement->seen, arena) != OK)
        return FAIL_MEMORY(error);
    if (measurement->seen.count < LEAST_LINES)
        return FAIL(error, "%s: too few long, straight lines (%d, and %d are needed); %s", pictures->paths[0],
                    measurement->seen.count, LEAST_LINES, HARP_ADVICE);
    if (lines_undistort(&measurement->ideal, measurement->seen, lens, arena) != OK)
        return FAIL_MEMORY(error);
    measurement->before = straightness_of(measurement->seen);
    measurement->after = straightness_of(measurement->ideal);
    measurement->two_directions = has_two_directions(measurement->ideal);
    warn_of_weak_fit(measurement, pictures->paths[0]);
    return OK;
}
