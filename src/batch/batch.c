/* Walks the roots and settles each burst. This process only plans and keeps records; children decode. */
#include "burstdn/batch/batch.h"

#include "group.h"
#include "isolate.h"
#include "item.h"
#include "record.h"

#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"
#include "burstdn/report/sheet.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

Batch batch_defaults(void) {
    return (Batch){.settings = settings_defaults(), .gap = 30, .shard = 1, .shards = 1};
}

typedef struct {
    const Batch *batch;
    BatchTotals *totals;
    json_t *bursts;
    int *dealt;
    SharedCalibration *calibration;
    Error *error;
} Walk;

typedef struct {
    const Batch *batch;
    const char *path;
    const char *place; /* its place under the output folder: empty, or ending in a slash */
    Paths files;
} Folder;

/* Bursts are dealt to the shards in the order of the walk. Call it once for each. */
static bool take_turn(const Walk *walk) {
    return (*walk->dealt)++ % walk->batch->shards == walk->batch->shard - 1;
}

/* `outcome` is what the child answered, or NULL. */
static Status settle(const Walk *walk, const Item *item, ItemStatus status, const json_t *outcome,
                     const char *cause) {
    static const char *const NAMES[] = {"done", "unchanged", "planned", "failed"};
    int *const counts[] = {&walk->totals->done, &walk->totals->unchanged, &walk->totals->planned,
                           &walk->totals->failed};
    json_t *frames = json_array();
    bool whole = frames;
    for (int i = 0; i < item->frames.count; i++)
        whole &= json_array_append_new(frames, json_text(item->frames.paths[i])) == 0;
    json_t *burst = json_pack(
        "{s:o, s:o, s:s, s:o, s:o, s:O?, s:O*}", "folder", json_text(item->folder), "output",
        json_text(item->output), "status", NAMES[status], "error", json_text(cause), "frames", frames,
        "report", json_object_get(outcome, "report"), "thumbnail", json_object_get(outcome, "thumbnail"));
    if (json_array_append_new(walk->bursts, burst) != 0 || !whole)
        return FAIL_MEMORY(walk->error);
    ++*counts[status];
    if (walk->batch->announce)
        walk->batch->announce(burst, walk->batch->context);
    return OK;
}

static Status run_item(const Walk *walk, const Item *item) {
    SCOPED_JSON(outcome) = NULL;
    NEW_ERROR(failure);
    const ItemStatus status = item_run(&outcome, item, &failure);
    return settle(walk, item, status, outcome, status == ITEM_FAILED ? failure.text : NULL);
}

static Status group_folder(json_t **groups, const void *context, Error *error) {
    const Folder *folder = context;
    return batch_group(groups, folder->batch, &folder->files, error);
}

/* Grouping decodes every frame, so it is remembered. */
static Status groups_of(json_t **groups, const Folder *folder, Error *error) {
    const Batch *batch = folder->batch;
    char salt[64], key[PATH_MAX];
    format_text(salt, sizeof salt, "%d %g %d", batch->group, batch->gap, batch->settings.inputs.prefer_jpeg);
    format_text(key, sizeof key, "groups of /%s", folder->place);
    const uint64_t signature = record_signature(&folder->files, salt);
    bool current;
    SCOPED_JSON(earlier) = record_load(batch->settings.outputs.path, key, signature, &current);
    if (current && !batch->settings.outputs.force) {
        *groups = json_incref(earlier);
        return OK;
    }
    TRY(run_isolated(groups, group_folder, folder, error));
    return batch->dry_run ? OK : record_store(batch->settings.outputs.path, key, signature, *groups, error);
}

static const char *first_frame(const Folder *folder, const json_t *group) {
    const json_int_t index = json_integer_value(json_array_get(json_object_get(group, "frames"), 0));
    return folder->files.paths[index >= 0 && index < folder->files.count ? index : 0];
}

/* A burst is named after its first frame; with that frame's extension too, if another has the same stem. */
static Item item_of(const Folder *folder, const json_t *groups, size_t index, Arena *arena) {
    const Batch *batch = folder->batch;
    const json_t *group = json_array_get(groups, index), *numbers = json_object_get(group, "frames");
    Item item = {.batch = batch, .folder = folder->path};
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        const json_int_t number = json_integer_value(json_array_get(numbers, i));
        if (number >= 0 && number < folder->files.count)
            paths_add(&item.frames, folder->files.paths[number], arena);
    }
    const char *first = first_frame(folder, group);
    bool twin = false;
    for (size_t other = 0; other < index && !twin; other++)
        twin = path_same_stem(first, first_frame(folder, json_array_get(groups, other)));
    const char *own = path_name(json_text_at(group, "extension"));
    const char *extension = batch->kind != FILE_OTHER ? extension_of_kind(batch->kind)
                            : *own                    ? own
                                                      : extension_of_kind(FILE_TIFF);
    item.key = arena_printf(arena, "%s%.*s-denoised.%s", folder->place,
                            twin ? NAME_MAX : path_stem_length(first), path_name(first), extension);
    item.output = item.key ? arena_printf(arena, "%s/%s", batch->settings.outputs.path, item.key) : NULL;
    return item;
}

static Status run_folder(const Walk *walk, const Folder *folder) {
    SCOPED_JSON(groups) = NULL;
    NEW_ERROR(failure);
    if (groups_of(&groups, folder, &failure) != OK)
        return take_turn(walk) ? settle(walk, &(Item){.folder = folder->path, .frames = folder->files},
                                        ITEM_FAILED, NULL, failure.text)
                               : OK;
    for (size_t i = 0; i < json_array_size(groups); i++) {
        SCOPED_ARENA(arena);
        Item item = item_of(folder, groups, i, &arena);
        item.calibration = walk->calibration;
        if (arena.failed || !item.output)
            return FAIL_MEMORY(walk->error);
        if (take_turn(walk) && item.frames.count)
            TRY(run_item(walk, &item));
    }
    return OK;
}

static void leave_out_calibration(Folder *folder, const SharedCalibration *calibration) {
    const int count = shared_calibration_owns(calibration, folder->path) ? 0 : folder->files.count;
    folder->files.count = 0;
    for (int i = 0; i < count; i++)
        if (!shared_calibration_owns(calibration, folder->files.paths[i]))
            folder->files.paths[folder->files.count++] = folder->files.paths[i];
}

static Status walk_folder(const Walk *walk, const char *path, const char *place) {
    SCOPED_ARENA(arena);
    Folder folder = {walk->batch, path, place, {0}};
    Paths children = {0};
    NEW_ERROR(failure);
    if (scan_folder(&folder.files, &children, path, &arena, &failure) != OK)
        return take_turn(walk) ? settle(walk, &(Item){.folder = path}, ITEM_FAILED, NULL, failure.text) : OK;
    leave_out_calibration(&folder, walk->calibration);
    if (folder.files.count)
        TRY(run_folder(walk, &folder));
    for (int i = 0; i < children.count; i++) {
        const char *child = arena_printf(&arena, "%s%s/", place, path_name(children.paths[i]));
        if (!same_file(children.paths[i], walk->batch->settings.outputs.path))
            TRY(child ? walk_folder(walk, children.paths[i], child) : FAIL_MEMORY(walk->error));
    }
    return OK;
}

/* Several roots are kept apart by their names. */
static Status name_places(Paths *places, const Settings *settings, Arena *arena, Error *error) {
    for (int i = 0; i < settings->inputs.operands.count; i++) {
        const char *root = settings->inputs.operands.paths[i];
        char real[PATH_MAX];
        if (!realpath(root, real) || !is_folder(real))
            return FAIL(error, "%s: %s", root, strerror(file_size(root) < 0 ? errno : ENOTDIR));
        if (same_file(root, settings->outputs.path))
            return FAIL(error, "%s: the output folder must not be one of the roots", root);
        paths_add(places,
                  settings->inputs.operands.count > 1 ? arena_printf(arena, "%s/", path_name(real)) : "",
                  arena);
        if (arena->failed)
            return FAIL_MEMORY(error);
        for (int k = 0; k < i; k++)
            if (strcmp(places->paths[k], places->paths[i]) == 0)
                return FAIL(error, "%s: another root has the same name, so their results would collide",
                            root);
    }
    return OK;
}

typedef struct {
    Output at[MOST_REPORTS + 2];
    int count;
} Reports;

static void close_reports(Reports *reports) {
    for (int i = 0; i < reports->count; i++)
        output_close(&reports->at[i]);
}

static Status open_reports(Reports *reports, const Batch *batch, Arena *arena, Error *error) {
    const Settings *settings = &batch->settings;
    if (!batch->dry_run)
        TRY(make_folders(settings->outputs.path, error));
    for (int page = 0; page < 2 && !batch->dry_run; page++) {
        const char *extension = page ? "html" : "json";
        const char *path = batch->shards > 1
                               ? arena_printf(arena, "%s/report-%d-of-%d.%s", settings->outputs.path,
                                              batch->shard, batch->shards, extension)
                               : arena_printf(arena, "%s/report.%s", settings->outputs.path, extension);
        TRY(path ? output_open(&reports->at[reports->count++], path, true, error) : FAIL_MEMORY(error));
    }
    for (int i = 0; i < settings->outputs.report_count; i++) {
        TRY(report_check_target(settings->outputs.reports[i], error));
        TRY(output_open(&reports->at[reports->count++], settings->outputs.reports[i], true, error));
    }
    return OK;
}

/* Pages first: the JSON goes without their thumbnails. */
static Status write_reports(Reports *reports, const Walk *walk) {
    const BatchTotals *totals = walk->totals;
    SCOPED_JSON(report) =
        json_pack("{s:i, s:[i, i], s:i, s:i, s:i, s:i, s:O}", "version", 1, "shard", walk->batch->shard,
                  walk->batch->shards, "done", totals->done, "unchanged", totals->unchanged, "failed",
                  totals->failed, "planned", totals->planned, "bursts", walk->bursts);
    if (!report)
        return FAIL_MEMORY(walk->error);
    for (Output *output = reports->at; output < reports->at + reports->count; output++)
        if (report_is_page(output->name))
            TRY(report_write_sheet(output->stream, report, walk->error));
    for (size_t i = 0; i < json_array_size(walk->bursts); i++)
        json_object_del(json_array_get(walk->bursts, i), "thumbnail");
    for (Output *output = reports->at; output < reports->at + reports->count; output++) {
        if (!report_is_page(output->name))
            TRY(report_write_json(output->stream, report, walk->error));
        TRY(report_check_target(output->name, walk->error)); /* a result may have come there since */
        TRY(output_commit(output, walk->error));
    }
    return OK;
}

Status batch_run(const Batch *batch, BatchTotals *totals, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_JSON(bursts) = json_array();
    __attribute__((cleanup(close_reports))) Reports reports = {0};
    const Paths *roots = &batch->settings.inputs.operands;
    int dealt = 0;
    __attribute__((cleanup(shared_calibration_close))) SharedCalibration calibration = {0};
    const Walk walk = {batch, totals, bursts, &dealt, &calibration, error};
    Paths places = {0};
    *totals = (BatchTotals){0};
    TRY(name_places(&places, &batch->settings, &arena, error));
    TRY(shared_calibration_start(&calibration, &batch->settings, error));
    TRY(open_reports(&reports, batch, &arena, error));
    for (int i = 0; i < places.count; i++)
        TRY(walk_folder(&walk, roots->paths[i], places.paths[i]));
    if (!dealt)
        return FAIL(error, "%s: no JPEG, PNG, TIFF or raw frames lie under it", roots->paths[0]);
    return write_reports(&reports, &walk);
}
