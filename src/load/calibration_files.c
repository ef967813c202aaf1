#include "burstdn/load/calibration_files.h"

#include "burstdn/io/path.h"

#include <math.h>

static const double SAME_EXPOSURE = 1.05; /* cameras round their times */

bool calibration_wanted(const CalibrationFiles *files) {
    return files->paths[CALIBRATION_DARK] || files->paths[CALIBRATION_FLAT];
}

void calibrator_free(Calibrator *calibrator) {
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++)
        calibration_set_free(&calibrator->sets[kind]);
    arena_free(&calibrator->memory);
    *calibrator = (Calibrator){0};
}

static size_t set_bytes(const CalibrationSet *set) {
    return set->burst.count ? master_bytes(&set->burst.format) : 0;
}

size_t calibrator_bytes(const Calibrator *calibrator) {
    return set_bytes(&calibrator->sets[CALIBRATION_DARK]) + set_bytes(&calibrator->sets[CALIBRATION_FLAT]);
}

static Status list_sets(Calibrator *calibrator, const CalibrationFiles *files, CalibrationLimits limits,
                        Error *error) {
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++)
        if (files->paths[kind])
            TRY(calibration_set_list(&calibrator->sets[kind], kind, files->paths[kind], limits.prefer_jpeg,
                                     &(Workers){.threads = limits.threads}, error));
    return OK;
}

static void set_apart(const char *path, CalibrationKind kind, Burst *burst, Survey *survey) {
    paths_add(&survey->pictures, arena_printf(&survey->memory, "%s", path), &survey->memory);
    for (int i = 0; i < burst->count; i++) {
        if (same_file(path, burst->frames[i].path)) {
            burst_drop(burst, i, "it is a %s", calibration_name(kind));
            burst->frames[i].harmless = true;
        }
    }
}

Status calibrator_list(Calibrator *calibrator, const CalibrationFiles *files, CalibrationLimits limits,
                       Burst *burst, Survey *survey, Error *error) {
    TRY(list_sets(calibrator, files, limits, error));
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        const Paths *pictures = &calibrator->sets[kind].survey.pictures;
        for (int i = 0; i < pictures->count; i++)
            set_apart(pictures->paths[i], kind, burst, survey);
    }
    return survey->memory.failed ? FAIL_MEMORY(error) : OK;
}

/* 1 unless both are known. */
static double ratio_of(double a, double b) {
    return a > 0 && b > 0 ? a / b : 1;
}

static bool figures_differ(double a, double b) {
    return fmax(ratio_of(a, b), ratio_of(b, a)) > SAME_EXPOSURE;
}

/* Of the first file that was not exposed as this frame was. */
static FileWarning exposure_warning(const CalibrationSet *set, const Shot *frame, const char *frame_path,
                                    Arena *arena) {
    const char *name = calibration_name(set->kind), *text = NULL;
    for (int i = 0; i < set->burst.count; i++) {
        const Shot *own = &set->shots[i];
        if (figures_differ(own->seconds, frame->seconds))
            text = arena_printf(arena, "the %s's exposure time is %.3g s, and that of %s is %.3g s", name,
                                own->seconds, path_name(frame_path), frame->seconds);
        else if (figures_differ(own->iso, frame->iso))
            text = arena_printf(arena, "the %s is at ISO %.0f, and %s at ISO %.0f", name, own->iso,
                                path_name(frame_path), frame->iso);
        if (text)
            return (FileWarning){arena_printf(arena, "%s", set->burst.frames[i].path), text};
    }
    return (FileWarning){0};
}

/* Dark current grows with time and gain, so a bracket's shorter frames have less of it. A dark is never
 * scaled up: that would magnify its noise, and its readout pattern, which does not grow. */
static float dark_share(const CalibrationSet *darks, const Shot *frame) {
    if (!darks->burst.count)
        return 0;
    const Shot *dark = &darks->shots[darks->burst.reference];
    const double share = ratio_of(frame->seconds, dark->seconds) * ratio_of(frame->iso, dark->iso);
    return share * SAME_EXPOSURE < 1 ? (float)share : 1;
}

static Status compare_with_frames(Calibrator *calibrator, Burst *burst, Error *error) {
    float *shares = calibrator->calibration.dark_shares =
        NEW_ZEROED(&calibrator->memory, float, burst->count);
    if (!shares)
        return FAIL_MEMORY(error);
    for (int i = 0; i < burst->count; i++) {
        if (!burst->frames[i].used)
            continue;
        Shot shot;
        TRY(shot_of_file(&shot, burst->frames[i].path, error));
        shares[i] = dark_share(&calibrator->sets[CALIBRATION_DARK], &shot);
        for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
            FileWarning *warning = &burst->calibrated.warnings[kind];
            TRY(calibration_set_check(&calibrator->sets[kind], &burst->format, &shot, error));
            if (!warning->text)
                *warning =
                    exposure_warning(&calibrator->sets[kind], &shot, burst->frames[i].path, &burst->memory);
        }
    }
    return burst->memory.failed ? FAIL_MEMORY(error) : OK;
}

/* In a prepared file the flat follows the dark. */
static Status transfer_master(const Calibrator *calibrator, CalibrationKind kind, int descriptor,
                              bool writing, Error *error) {
    const size_t offset = kind == CALIBRATION_FLAT ? set_bytes(&calibrator->sets[CALIBRATION_DARK]) : 0;
    return temporary_transfer(descriptor, (uint8_t *)calibrator->calibration.masters[kind].samples,
                              set_bytes(&calibrator->sets[kind]), (off_t)offset, writing, error);
}

/* Flats are usually too short to have dark current, so they are taken to have none unless their times tell.
 */
static DarkShare dark_in(const Calibrator *calibrator, const CalibrationSet *set) {
    const CalibrationSet *darks = &calibrator->sets[CALIBRATION_DARK];
    const Shot *shot = &set->shots[set->burst.reference];
    if (set == darks || !darks->burst.count || !formats_agree(&darks->burst.format, &set->burst.format) ||
        shot->seconds <= 0 || darks->shots[darks->burst.reference].seconds <= 0)
        return (DarkShare){0};
    return (DarkShare){&calibrator->calibration.masters[CALIBRATION_DARK], dark_share(darks, shot)};
}

static Status make_masters(Calibrator *calibrator, const int *prepared, CalibrationLimits limits,
                           Error *error) {
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        CalibrationSet *set = &calibrator->sets[kind];
        Master *master = &calibrator->calibration.masters[kind];
        if (!set->burst.count)
            continue;
        *master = master_new(kind, &set->burst.format, &calibrator->memory);
        if (!master->samples)
            return FAIL_MEMORY(error);
        if (prepared)
            TRY(transfer_master(calibrator, kind, *prepared, false, error));
        else
            TRY(calibration_set_average(master, set, dark_in(calibrator, set), limits,
                                        calibrator_bytes(calibrator), error));
    }
    return OK;
}

Status calibrator_load(Calibrator *calibrator, const CalibrationFiles *files, CalibrationLimits limits,
                       Burst *burst, Error *error) {
    if (!calibration_wanted(files))
        return OK;
    Calibration *calibration = &calibrator->calibration;
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++)
        burst->calibrated.counts[kind] = calibrator->sets[kind].burst.count;
    TRY(compare_with_frames(calibrator, burst, error));
    TRY(make_masters(calibrator, files->prepared, limits, error));
    const Master *flat = &calibration->masters[CALIBRATION_FLAT];
    if (flat->samples && calibrate_note_gains(burst, flat) != OK)
        return FAIL_MEMORY(error);
    return light_curve_of(&calibration->curve, &burst->frames[burst->reference], &calibrator->memory, error);
}

Status calibration_prepare(int descriptor, const CalibrationFiles *files, CalibrationLimits limits,
                           Error *error) {
    __attribute__((cleanup(calibrator_free))) Calibrator calibrator = {0};
    TRY(list_sets(&calibrator, files, limits, error));
    TRY(make_masters(&calibrator, NULL, limits, error));
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++)
        TRY(transfer_master(&calibrator, kind, descriptor, true, error));
    return OK;
}
