/* Divides a folder into bursts. */
#include "group.h"

#include "likeness.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"

enum { UNPLACED = -1, COPY_REACH = 8 };

/* A folder's frames, with their headers read. */
typedef struct {
    Survey survey;
    Burst burst;
} Listing;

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
static void place_unreadable(int *bursts, const Listing *listing) {
    const int count = listing->burst.count;
    for (int start = 0, end; start < count; start = end + 1) {
        for (end = start; end < count && bursts[end] == UNPLACED;)
            end++;
        const int before = start > 0 ? start - 1 : end, after = end < count ? end : before;
        for (int i = start; i < end; i++) {
            if (before == count) {
                bursts[i] = 0;
                continue;
            }
            const double time = listing->survey.sources[i].capture_time;
            const double since = fabs(time - listing->survey.sources[before].capture_time),
                         until = fabs(listing->survey.sources[after].capture_time - time);
            bursts[i] = bursts[before] == bursts[after] || since < until ? bursts[before]
                        : until < since                                  ? bursts[after]
                                                                         : start;
        }
    }
}

/* Gives each frame the number of a frame that stands for its burst. */
static Status group_by_content(int *bursts, const Batch *batch, Listing *listing, Error *error) {
    int *frames = NEW(&listing->survey.memory, int, listing->burst.count), count = 0;
    Link *links = NEW_ZEROED(&listing->survey.memory, Link, listing->burst.count);
    if (!frames || !links)
        return FAIL_MEMORY(error);
    for (int i = 0; i < listing->burst.count; i++) {
        bursts[i] = UNPLACED;
        if (listing->burst.frames[i].used)
            frames[count++] = i;
    }
    if (count > 1)
        TRY(likeness_link(links, frames, count, &listing->burst, listing->survey.sources, batch, error));
    for (int place = 0; place < count; place++) {
        const bool continues = place > 0 && links[place].back && !is_new_subject(links, place, count);
        if (!links[place].damaged)
            bursts[frames[place]] = continues ? bursts[frames[place - links[place].back]] : frames[place];
    }
    place_unreadable(bursts, listing);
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
static Status add_frame(json_t *group, const Listing *listing, int frame, int file) {
    if (json_array_append_new(json_object_get(group, "frames"), json_integer(file)) != 0)
        return FAILED;
    if (!listing->burst.frames[frame].used || json_object_get(group, "extension"))
        return OK;
    const char *extension = extension_of_kind(listing->survey.sources[frame].kind);
    return json_object_set_new(group, "extension", json_string(extension)) == 0 ? OK : FAILED;
}

static Status list_groups(json_t *groups, const Batch *batch, Listing *listing, const Paths *files,
                          Error *error) {
    Inputs inputs = batch->settings.inputs;
    inputs.operands = *files;
    inputs.scanned = true;
    TRY(survey_inputs(&listing->survey, &listing->burst, &inputs,
                      &(Workers){.threads = batch->settings.threads}, error));
    int *bursts = NEW(&listing->survey.memory, int, listing->burst.count);
    size_t *places =
        NEW_ZEROED(&listing->survey.memory, size_t, listing->burst.count); /* in `groups`, counting from 1 */
    if (!bursts || !places)
        return FAIL_MEMORY(error);
    if (batch->group)
        group_by_count(bursts, batch->group, &listing->burst);
    else
        TRY(group_by_content(bursts, batch, listing, error));
    for (int i = 0, file = 0; i < listing->burst.count; i++) {
        size_t *place = &places[bursts[i]];
        if (!*place && json_array_append_new(groups, json_pack("{s:[]}", "frames")) == 0)
            *place = json_array_size(groups);
        while (files->paths[file] != listing->burst.frames[i].path)
            file++;
        if (!*place || add_frame(json_array_get(groups, *place - 1), listing, i, file) != OK)
            return FAIL_MEMORY(error);
    }
    return OK;
}

Status batch_group(json_t **groups, const Batch *batch, const Paths *files, Error *error) {
    Listing listing = {0};
    *groups = json_array();
    const Status status = *groups ? list_groups(*groups, batch, &listing, files, error) : FAIL_MEMORY(error);
    burst_free(&listing.burst);
    arena_free(&listing.survey.memory);
    return status;
}
