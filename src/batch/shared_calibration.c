#include "shared_calibration.h"

#include "isolate.h"
#include "record.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/path.h"
#include "burstdn/report/json.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

Status shared_calibration_start(SharedCalibration *shared, const Settings *settings, Error *error) {
    SCOPED_ARENA(arena);
    shared->settings = settings;
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        const char *path = settings->calibration.paths[kind];
        if (!path)
            continue;
        if (access(path, R_OK) != 0)
            return FAIL(error, "%s: %s", path, strerror(errno));
        if (same_file(path, settings->outputs.path))
            return FAIL(error, "%s: the output folder must not be that of the %ss", path,
                        calibration_name(kind));
        Paths files = {0};
        if (is_folder(path))
            TRY(scan_folder(&files, NULL, path, &arena, error));
        else
            files = (Paths){&path, 1};
        const uint64_t own = record_signature(&files, calibration_name(kind));
        shared->signature = hash_bytes(&own, sizeof own, shared->signature + settings->inputs.prefer_jpeg);
    }
    return OK;
}

void shared_calibration_close(SharedCalibration *shared) {
    if (shared->opened)
        close(shared->descriptor);
}

bool shared_calibration_owns(const SharedCalibration *shared, const char *path) {
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        const char *own = shared->settings->calibration.paths[kind];
        if (own && same_file(own, path))
            return true;
    }
    return false;
}

static Status prepare_in_child(json_t **result, const void *context, Error *error) {
    const SharedCalibration *shared = context;
    *result = json_true();
    return calibration_prepare(shared->descriptor, &shared->settings->calibration,
                               settings_calibration_limits(shared->settings), error);
}

Status shared_calibration_prepare(SharedCalibration *shared, Error *error) {
    if (!calibration_wanted(&shared->settings->calibration))
        return OK;
    if (!shared->tried) {
        SCOPED_JSON(result) = NULL;
        NEW_ERROR(failure);
        shared->tried = true;
        shared->opened = temporary_file(&shared->descriptor, &failure) == OK;
        shared->ready = shared->opened && run_isolated(&result, prepare_in_child, shared, &failure) == OK;
        format_text(shared->cause, sizeof shared->cause, "%s", failure.text);
    }
    return shared->ready ? OK : FAIL(error, "%s", shared->cause);
}
