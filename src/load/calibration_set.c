#include "burstdn/load/calibration_set.h"

#include "burstdn/io/icc_curve.h"
#include "burstdn/io/picture.h"
#include "burstdn/load/budget.h"
#include "burstdn/load/decode.h"

#include <string.h>
#include <strings.h>

void calibration_set_free(CalibrationSet *set) {
    burst_free(&set->burst);
    arena_free(&set->survey.memory);
    *set = (CalibrationSet){0};
}

/* Only a failure of the machine counts: a file without a header has no metadata. */
static Status read_metadata(Metadata *metadata, const char *path, Arena *arena, Error *error) {
    Header header;
    NEW_ERROR(failure);
    const Status status = picture_probe(&header, path, arena, &failure);
    if (status != OK && failure.fatal)
        return FAIL_FATALLY(error, "%s: %s", path, failure.text);
    *metadata = status == OK ? header.metadata : (Metadata){0};
    return OK;
}

Status shot_of_file(Shot *shot, const char *path, Error *error) {
    SCOPED_ARENA(arena);
    Metadata metadata;
    TRY(read_metadata(&metadata, path, &arena, error));
    *shot = exif_shot(&metadata);
    return OK;
}

Status light_curve_of(LightCurve *curve, const Frame *frame, Arena *arena, Error *error) {
    *curve = (LightCurve){0};
    if (frame->format.raw)
        return OK;
    SCOPED_ARENA(scratch);
    Metadata metadata;
    TRY(read_metadata(&metadata, frame->path, &scratch, error));
    *curve = light_curve_start(arena);
    if (arena->failed)
        return FAIL_MEMORY(error);
    icc_decode_values(metadata.icc, curve->to_light, LIGHT_TABLE_SIZE);
    light_curve_finish(curve);
    return OK;
}

/* A mean that silently lacked some of its files would pass for a better one than it is. */
static Status refuse_dropped(const CalibrationSet *set, Error *error) {
    for (const Frame *frame = set->burst.frames; frame < set->burst.frames + set->burst.count; frame++)
        if (!frame->used && !frame->harmless)
            return FAIL(error, "%s: it cannot be a %s: %s", frame->path, calibration_name(set->kind),
                        frame->reason);
    return OK;
}

static Inputs inputs_of(const char **path, bool prefer_jpeg) {
    return (Inputs){.operands = {path, 1}, .reference = "first", .prefer_jpeg = prefer_jpeg};
}

Status calibration_set_list(CalibrationSet *set, CalibrationKind kind, const char *path, bool prefer_jpeg,
                            const Workers *workers, Error *error) {
    const Inputs inputs = inputs_of(&path, prefer_jpeg);
    set->kind = kind;
    TRY(survey_inputs(&set->survey, &set->burst, &inputs, workers, error));
    TRY(refuse_dropped(set, error));
    TRY(survey_settle_format(&set->survey, &set->burst, &inputs, error));
    set->shots = NEW(&set->survey.memory, Shot, set->burst.count);
    if (!set->shots)
        return FAIL_MEMORY(error);
    for (int i = 0; i < set->burst.count; i++)
        TRY(shot_of_file(&set->shots[i], set->burst.frames[i].path, error));
    return OK;
}

static bool names_differ(const char *a, const char *b) {
    return *a && *b && strcasecmp(a, b) != 0;
}

static Status check_file(const Format *own, const Shot *taken, const char *name, const Format *format,
                         const Shot *shot, Error *error) {
    if (own->raw != format->raw)
        return FAIL(error,
                    own->raw ? "the %s is raw, and the frames are not"
                             : "the %s is not raw, and the frames are",
                    name);
    if (own->width != format->width || own->height != format->height)
        return FAIL(error, "the %s's size is %d x %d, not the frames' %d x %d", name, own->width, own->height,
                    format->width, format->height);
    if (names_differ(taken->model, shot->model))
        return FAIL(error, "the %s is from another camera: %s, not %s", name, taken->model, shot->model);
    if (!formats_agree(own, format))
        return FAIL(error, "the %s has other colours than the frames: another mosaic, or grey against colour",
                    name);
    return OK;
}

Status calibration_set_check(const CalibrationSet *set, const Format *format, const Shot *shot,
                             Error *error) {
    for (int i = 0; i < set->burst.count; i++) {
        const Frame *frame = &set->burst.frames[i];
        if (check_file(&frame->format, &set->shots[i], calibration_name(set->kind), format, shot, error) !=
            OK)
            return FAIL_ABOUT(error, frame->path);
    }
    return OK;
}

static Status inspect_nothing(const void *context, int index, Arena *scratch, Error *error) {
    (void)context, (void)index, (void)scratch, (void)error;
    return OK;
}

Status calibration_set_average(const Master *master, CalibrationSet *set, DarkShare dark,
                               CalibrationLimits limits, size_t kept, Error *error) {
    SCOPED_ARENA(arena);
    Burst *burst = &set->burst;
    const Workload work = {.frames = burst->format,
                           .result = burst->format,
                           .frame_count = burst->count,
                           .output = FILE_RAW,
                           .master_bytes = kept};
    Budget budget;
    if (budget_plan(&budget, &work, limits.memory, limits.threads, error) != OK)
        return FAIL_ABOUT(error, burst->frames[burst->reference].path);
    const Workers workers = {.threads = budget.threads};
    TRY(decode_frames(burst, &set->survey, budget.store_allowance, inspect_nothing, NULL, &workers, error));
    TRY(refuse_dropped(set, error));
    LightCurve curve;
    TRY(light_curve_of(&curve, &burst->frames[burst->reference], &arena, error));
    TRY(master_average(master, burst, &curve, dark, &workers, error));
    store_destroy(burst->store);
    burst->store = NULL;
    return OK;
}
