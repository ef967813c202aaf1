#include "burstdn/geometry/framing.h"

#include "frontal.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/geometry/lens_profile.h"
#include "burstdn/geometry/symmetry.h"

#include <inttypes.h>
#include <string.h>

static const double LEAST_UPRIGHTNESS = 0.5; /* a cosine: an axis that leans more is a horizon over water */
static const double NEARLY_WHOLE = 0.9;      /* of the subject's marks; a few lie on other things */
static const double UNSEEN_MARGIN = -1;      /* pixels: so little beyond the edge is as good as seen */

static const char *reference_path(const Burst *burst) {
    return burst->frames[burst->reference].path;
}

Status framing_load_lens(Burst *burst, FramingOptions options, Warnings *warnings, Error *error) {
    if (!options.lens)
        return OK;
    LensProfile profile;
    Camera camera;
    TRY(lens_profile_read(&profile, options.lens, error));
    TRY(camera_read(&camera, reference_path(burst), error));
    if (profile.lens.width != burst->format.width || profile.lens.height != burst->format.height)
        return FAIL(error, "%s: the lens profile is for pictures of %d x %d, and the size of %s is %d x %d",
                    options.lens, profile.lens.width, profile.lens.height, reference_path(burst),
                    burst->format.width, burst->format.height);
    char how[MESSAGE_SIZE];
    if (camera_differs(how, sizeof how, &profile.camera, &camera))
        warnings_add(warnings, "%s: the lens profile was measured %s like %s, so lines may stay bent",
                     options.lens, how, reference_path(burst));
    burst->lens = arena_copy(&burst->memory, &profile.lens, sizeof profile.lens);
    return burst->lens ? OK : FAIL_MEMORY(error);
}

Format framing_largest_result(const Format *frames, FramingOptions options) {
    if (!options.lens && !options.straighten)
        return *frames;
    const int width = options.straighten ? (int)ceil(MOST_GROWTH * frames->width) : frames->width;
    return canvas_of_view(frames, NULL, HOMOGRAPHY_IDENTITY, width, frames->height).format;
}

typedef struct {
    const Burst *burst;
    Camera camera;
    const Workers *workers;
    Arena *arena;
    Error *error;
} Framer;

static Status subject_by_lines(Subject *subject, const char **refusal, const Framer *framer) {
    Overview overview;
    Frontal frontal;
    TRY(overview_of_reference(&overview, framer->burst, (OverviewSize){.most_samples = FRONTAL_SAMPLES},
                              framer->arena, framer->error));
    if (frontal_find(&frontal, &overview, &framer->camera, framer->arena) != OK)
        return FAIL_MEMORY(framer->error);
    *subject = frontal.subject;
    *refusal = frontal.refusal;
    return OK;
}

/* Upright as the picture is shown, which for a turned camera is level as it is stored. */
static Homography stand_upright(const SymmetryAxis *axis, bool turned) {
    const double side = axis->to.x >= axis->from.x ? 1 : -1;
    const Homography quarter_turn = {{0, side, 0, -side, 0, 0, 0, 0, 1}};
    return turned ? homography_compose(&quarter_turn, &axis->to_frontal) : axis->to_frontal;
}

static Status subject_by_symmetry(Subject *subject, const char **refusal, const Framer *framer) {
    Overview overview;
    Symmetries found;
    TRY(overview_of_reference(&overview, framer->burst, (OverviewSize){.most_samples = SYMMETRY_SAMPLES},
                              framer->arena, framer->error));
    TRY(symmetries_find(&found, &overview, SYMMETRY_SEED, framer->workers, framer->arena, framer->error));
    const bool turned = framer->camera.orientation >= 5;
    *refusal = "it shows no clear mirror symmetry";
    for (const SymmetryAxis *axis = found.axes; axis < found.axes + found.count; axis++) {
        if (!symmetry_is_sure(axis))
            continue;
        const Point direction = point_unit(point_minus(axis->to, axis->from));
        *refusal = "its axis of symmetry is nearer level than upright";
        if (fabs(turned ? direction.x : direction.y) < LEAST_UPRIGHTNESS)
            continue;
        const Plane weights = plane_constant(framer->arena, axis->point_count, 1);
        *subject = (Subject){stand_upright(axis, turned), axis->points, weights.data, axis->point_count};
        *refusal = NULL;
        return weights.data ? OK : FAIL_MEMORY(framer->error);
    }
    return OK;
}

static Status straighten(Canvas *canvas, Straightening by, Warnings *warnings, Framer *framer) {
    const char *path = reference_path(framer->burst), *refusal;
    Subject subject;
    TRY(camera_read(&framer->camera, path, framer->error));
    TRY((by == STRAIGHTEN_LINES ? subject_by_lines : subject_by_symmetry)(&subject, &refusal, framer));
    double kept = 0;
    if (!refusal && crop_to_subject(canvas, &kept, &subject, framer->burst, framer->arena) != OK)
        return FAIL_MEMORY(framer->error);
    if (kept == 0) {
        warnings_add(warnings, "%s: not straightened: %s", path,
                     refusal ? refusal : "too little of it would be left");
        return OK;
    }
    if (kept < NEARLY_WHOLE)
        warnings_add(
            warnings,
            "%s: the subject reaches the frame's edge, so straightening cuts it; leave more room around it",
            path);
    if (by == STRAIGHTEN_LINES && framer->camera.equivalent == 0)
        warnings_add(
            warnings,
            "%s: its EXIF gives no 35 mm focal length, so the straightened proportions are an estimate",
            path);
    return OK;
}

static bool sees_all_of(const Canvas *canvas, const Format *frames, Rect rect) {
    enum { STEPS = 4 }; /* the edge of what is seen bends only gently */
    for (int row = 0; row <= STEPS; row++) {
        for (int column = 0; column <= STEPS; column++) {
            const Point point = {rect.x + (rect.width - 1.0) * column / STEPS,
                                 rect.y + (rect.height - 1.0) * row / STEPS};
            if (!canvas_is_seen(canvas, frames, point, UNSEEN_MARGIN))
                return false;
        }
    }
    return true;
}

Status framing_choose_canvas(Canvas *canvas, const Burst *burst, FramingOptions options, Warnings *warnings,
                             const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Format *frames = &burst->format;
    *canvas = canvas_of_reference(frames);
    if (options.lens || options.straighten)
        *canvas = canvas_of_view(frames, burst->lens, HOMOGRAPHY_IDENTITY, frames->width, frames->height);
    if (options.straighten)
        TRY(straighten(canvas, options.straighten, warnings,
                       &(Framer){.burst = burst, .workers = workers, .arena = &arena, .error = error}));
    if (burst->lens && !sees_all_of(canvas, frames, canvas_rect(canvas)))
        warnings_add(warnings, "%s: undoing this distortion leaves black edges, where the frames saw nothing",
                     options.lens);
    return OK;
}

void framing_blank_unseen(const Planes *channels, const Canvas *canvas, const Format *frames, Rect rect) {
    if (!canvas->lens || sees_all_of(canvas, frames, rect))
        return;
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            const bool seen = canvas_is_seen(canvas, frames, (Point){rect.x + x, rect.y + y}, UNSEEN_MARGIN);
            for (int c = 0; !seen && c < channels->count; c++)
                *plane_at(channels->at[c], x, y) = 0;
        }
    }
}

void framing_add_signature(char *salt, size_t size, FramingOptions options) {
    LensProfile profile = {0};
    if (options.lens && lens_profile_read(&profile, options.lens, &(Error){0}) != OK)
        profile = (LensProfile){0}; /* the run will tell why */
    if (options.lens || options.straighten)
        format_text(salt + strlen(salt), size - strlen(salt), " framing %d %d %" PRIx64, options.straighten,
                    options.lens != NULL, hash_bytes(&profile.lens, sizeof profile.lens, 0));
}
