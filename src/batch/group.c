/* Divides a folder into bursts. */
#include "likeness.h"

#include "burstdn/load.h"
#include "burstdn/numeric.h"

enum { UNPLACED = -1, COPY_REACH = 8 };

/* A stand, a ruler and a chart make two objects look like one scene. But something that moves differs from
 * frame to frame, whereas a new object differs once, between two stills. Shake and parallax come and go, so a
 * camera in the hand needs more evidence. */
static bool is_new_subject(const Link *links, int place, int count) {
    enum { LEAST_RATIO = 4 };
    if (place + 1 >= count || !links[place - 1].back || !links[place + 1].back)
        return false;
    const bool steady = links[place - 1].steady && links[place + 1].steady;
    const int reach = steady ? 1 : 3, least_blocks = steady ? 4 : 16;
    int usual = 0;
    for (int i = max_int(place - reach, 0); i <= min_int(place + reach, count - 1); i++)
        usual = max_int(usual, i != place && links[i].back ? links[i].differing : 0);
    return links[place].differing >= least_blocks + LEAST_RATIO * usual;
}

/* A frame that cannot be read goes with the burst around it, or the one nearer in time. Where nothing tells,
 * it stands alone rather than spoil an intact burst. */
static void place_unreadable(int *bursts, const Run *run) {
    const int count = run->burst.count;
    for (int start = 0, end; start < count; start = end + 1) {
        for (end = start; end < count && bursts[end] == UNPLACED;)
            end++;
        const int before = start > 0 ? start - 1 : end, after = end < count ? end : before;
        for (int i = start; i < end; i++) {
            if (before == count) {
                bursts[i] = 0;
                continue;
            }
            const double time = run->sources[i].capture_time;
            const double since = fabs(time - run->sources[before].capture_time),
                         until = fabs(run->sources[after].capture_time - time);
            bursts[i] = bursts[before] == bursts[after] || since < until ? bursts[before]
                        : until < since                                  ? bursts[after]
                                                                         : start;
        }
    }
}

/* Gives each frame the number of a frame that stands for its burst. */
static Status group_by_content(int *bursts, const Batch *batch, Run *run, Error *error) {
    int *frames = NEW(&run->memory, int, run->burst.count), count = 0;
    Link *links = NEW_ZEROED(&run->memory, Link, run->burst.count);
    if (!frames || !links)
        return FAIL_MEMORY(error);
    for (int i = 0; i < run->burst.count; i++) {
        bursts[i] = UNPLACED;
        if (run->burst.frames[i].used)
            frames[count++] = i;
    }
    if (count > 1)
        TRY(likeness_link(links, frames, count, run, batch->gap, error));
    for (int place = 0; place < count; place++) {
        const bool continues = place > 0 && links[place].back && !is_new_subject(links, place, count);
        if (!links[place].damaged)
            bursts[frames[place]] = continues ? bursts[frames[place - links[place].back]] : frames[place];
    }
    place_unreadable(bursts, run);
    return OK;
}

/* A copy is no shot, so it does not count. */
static void group_by_count(int *bursts, int size, const Burst *burst) {
    for (int i = 0, shots = 0, first = 0; i < burst->count; i++) {
        bursts[i] = UNPLACED;
        for (int k = max_int(i - COPY_REACH, 0); k < i && burst->frames[i].used; k++)
            if (same_content(burst->frames[k].path, burst->frames[i].path))
                bursts[i] = bursts[k];
        if (bursts[i] == UNPLACED) {
            first = shots++ % size ? first : i;
            bursts[i] = first;
        }
    }
}

/* The first readable frame gives the group its extension. */
static Status add_frame(json_t *group, const Run *run, int frame, int file) {
    if (json_array_append_new(json_object_get(group, "frames"), json_integer(file)) != 0)
        return FAILED;
    if (!run->burst.frames[frame].used || json_object_get(group, "extension"))
        return OK;
    const char *extension = extension_of_kind(run->sources[frame].kind);
    return json_object_set_new(group, "extension", json_string(extension)) == 0 ? OK : FAILED;
}

static Status list_groups(json_t *groups, const Batch *batch, Run *run, const Paths *files, Error *error) {
    TRY(survey_inputs(run, error));
    int *bursts = NEW(&run->memory, int, run->burst.count);
    size_t *places = NEW_ZEROED(&run->memory, size_t, run->burst.count); /* in `groups`, counting from 1 */
    if (!bursts || !places)
        return FAIL_MEMORY(error);
    if (batch->group)
        group_by_count(bursts, batch->group, &run->burst);
    else
        TRY(group_by_content(bursts, batch, run, error));
    for (int i = 0, file = 0; i < run->burst.count; i++) {
        size_t *place = &places[bursts[i]];
        if (!*place && json_array_append_new(groups, json_pack("{s:[]}", "frames")) == 0)
            *place = json_array_size(groups);
        while (files->paths[file] != run->burst.frames[i].path)
            file++;
        if (!*place || add_frame(json_array_get(groups, *place - 1), run, i, file) != OK)
            return FAIL_MEMORY(error);
    }
    return OK;
}

Status batch_group(json_t **groups, const Batch *batch, const Paths *files, Error *error) {
    Settings settings = batch->settings;
    settings.inputs = *files;
    settings.inputs_scanned = true;
    Run *run = run_create(&settings, (Observer){0});
    *groups = json_array();
    const Status status =
        run && *groups ? list_groups(*groups, batch, run, files, error) : FAIL_MEMORY(error);
    run_destroy(run);
    return status;
}
