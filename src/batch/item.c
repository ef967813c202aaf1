#include "item.h"

#include "isolate.h"
#include "record.h"

#include "burstdn/base/numeric.h"
#include "burstdn/fuse/fuse.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/pipeline.h"
#include "burstdn/report/json.h"
#include "burstdn/report/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const Item *item;
    const json_t *earlier; /* the last run's outcome under this name, or NULL */
    bool current;          /* it was of these frames and options */
} Attempt;

/* Cards repeat their file names and mount points, so a burst is known by when it was shot; failing that, by
 * where it lies. */
static json_t *identity_of(const Item *item) {
    for (int i = 0; i < item->frames.count; i++) {
        SCOPED_ARENA(arena);
        Header header;
        if (picture_probe(&header, item->frames.paths[i], &arena, &(Error){0}) != OK)
            continue;
        const double time = exif_capture_time(&header.metadata);
        if (!isnan(time))
            return json_integer((json_int_t)time);
        break;
    }
    char real[PATH_MAX];
    return json_text(realpath(item->folder, real) ? real : item->folder);
}

typedef enum { REPLACE, KEEP, LEAVE_TO_FORCE } Verdict;

/* What to do about the file that has the output's name. */
static Status judge_existing(Verdict *verdict, const Attempt *attempt, const json_t *identity, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    const char *path = attempt->item->output;
    const json_t *size = json_object_get(attempt->earlier, "size");
    const bool touched = size && json_number_value(size) != file_size(path);
    Header header;
    const bool ours = picture_probe(&header, path, &arena, error) == OK && header.metadata.ours;
    if (touched && picture_load(&image, path, error) != OK) {
        *verdict =
            file_size(path) == 0 || picture_exists(path) ? REPLACE : LEAVE_TO_FORCE; /* it is cut short */
        return error->fatal ? FAILED : OK;
    }
    *verdict = touched ? KEEP : ours ? REPLACE : LEAVE_TO_FORCE;
    if (touched && !attempt->current)
        return FAIL(error, "%s: it has been edited since it was made; --force replaces it", path);
    if (attempt->earlier && !attempt->current &&
        !json_equal(identity, json_object_get(attempt->earlier, "identity")))
        return FAIL(error,
                    "%s: it is the result of another burst of the same name; use another output folder, or "
                    "--force to replace it",
                    path);
    return OK;
}

static Status denoise(json_t **outcome, const Item *item, bool replace, json_t *identity, Error *error) {
    Settings settings = item->batch->settings;
    settings.inputs.operands = item->frames;
    settings.inputs.scanned = settings.outputs.thumbnail = true;
    settings.outputs.path = item->output;
    settings.outputs.force = replace;
    settings.outputs.report_count = 0;
    settings.calibration.prepared = &item->calibration->descriptor;
    char folder[PATH_MAX];
    format_text(folder, sizeof folder, "%.*s", (int)(path_name(item->output) - item->output), item->output);
    TRY(make_folders(folder, error));
    Run *run = run_create(&settings, (Observer){0});
    Status status = run ? pipeline_denoise(run, error) : FAIL_MEMORY(error);
    if (status == OK) {
        const Findings findings = run_findings(run);
        *outcome = json_pack("{s:o, s:s, s:f, s:O}", "report", report_of_findings(&findings), "thumbnail",
                             text_data_url(run->previews.thumbnail, &run->memory), "size",
                             file_size(item->output), "identity", identity);
        status = *outcome ? OK : FAIL_MEMORY(error);
    }
    run_destroy(run);
    return status;
}

/* Answers null if the result is to be kept as it is. */
static Status attempt_item(json_t **outcome, const void *context, Error *error) {
    const Attempt *attempt = context;
    const Item *item = attempt->item;
    SCOPED_JSON(identity) = identity_of(item);
    Verdict verdict = REPLACE;
    if (!item->batch->settings.outputs.force && file_size(item->output) >= 0)
        TRY(judge_existing(&verdict, attempt, identity, error));
    *outcome = json_null();
    if (verdict == KEEP)
        return OK;
    /* Without a size on record, a result that a kill leaves unrecorded is not taken for an edited one. */
    SCOPED_JSON(begun) = json_pack("{s:O}", "identity", identity);
    if (verdict == REPLACE)
        TRY(record_store(item->batch->settings.outputs.path, item->key, 0, begun, error));
    return denoise(outcome, item, verdict == REPLACE, identity, error);
}

/* Adds nothing for a default, so that the records of version 1.0 stay current. */
static void salt_with(char salt[MESSAGE_SIZE], const char *option, double value, double usual) {
    const size_t length = strlen(salt);
    if (value != usual)
        format_text(salt + length, MESSAGE_SIZE - length, " %s=%g", option, value);
}

/* All settings that change the picture. */
static uint64_t signature_of(const Item *item) {
    const Settings *s = &item->batch->settings;
    char salt[MESSAGE_SIZE];
    format_text(salt, sizeof salt, "%s %g %d %s %d %d %d %g %g", method_name(s->fuse.method),
                (double)s->fuse.smooth, s->fuse.nlmeans_variant, s->inputs.reference, s->strict,
                s->outputs.depth, s->outputs.quality, (double)s->noise_a, (double)s->noise_b);
    salt_with(salt, "grain", s->fuse.grain, DEFAULT_GRAIN);
    salt_with(salt, "full-colour", s->detail.full_colour, false);
    salt_with(salt, "upscale", s->detail.upscale, 0);
    salt_with(salt, "hdr", s->outputs.hdr, false);
    salt_with(salt, "movers", s->fuse.movers, MOVERS_KEEP);
    framing_add_signature(salt, sizeof salt, s->framing);
    const uint64_t signature = record_signature(&item->frames, salt),
                   calibration = item->calibration->signature;
    return calibration ? hash_bytes(&calibration, sizeof calibration, signature) : signature;
}

ItemStatus item_run(json_t **outcome, const Item *item, Error *error) {
    const Settings *settings = &item->batch->settings;
    const uint64_t signature = signature_of(item);
    bool current = false;
    SCOPED_JSON(earlier) =
        settings->outputs.force ? NULL : record_load(settings->outputs.path, item->key, signature, &current);
    if (!current || json_number_at(earlier, "size") != file_size(item->output)) {
        if (item->batch->dry_run)
            return ITEM_PLANNED;
        if (shared_calibration_prepare(item->calibration, error) != OK ||
            run_isolated(outcome, attempt_item, &(Attempt){item, earlier, current}, error) != OK)
            return ITEM_FAILED;
        if (!json_is_null(*outcome))
            return record_store(settings->outputs.path, item->key, signature, *outcome, error) == OK
                       ? ITEM_DONE
                       : ITEM_FAILED;
    }
    *outcome = json_incref(earlier);
    return ITEM_UNCHANGED;
}
