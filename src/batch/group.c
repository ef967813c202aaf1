/* Divides a folder into bursts. A frame continues a burst if it was taken soon after one of the two frames
 * before it and registers with that frame; looking back two lets a burst survive one stray. */
#include "burstdn/batch.h"

#include "burstdn/load.h"
#include "burstdn/numeric.h"
#include "burstdn/ransac.h"
#include "burstdn/refine.h"
#include "burstdn/sift.h"

enum {
    LOOK_BACK = 2,
    WINDOW = 24, /* frames whose likenesses are held at once */
};

/* Strict enough to tell two pages of print apart: a burst taken for another's frames would be lost. */
static const SceneTest SAME_BURST = {150000, 0.2F, 0.6F};

/* A frame's coarse levels and keypoints. No levels if it cannot be decoded. */
typedef struct {
    Landmarks landmarks;
    Features features;
    Arena memory;
} Likeness;

typedef struct {
    const Batch *batch;
    const Run *run;
    int *frames;      /* those whose headers could be read */
    int count, first; /* of `frames`, and of those in the window */
    Likeness likenesses[WINDOW + LOOK_BACK];
    int *links; /* for each of `frames`, how far back its burst is known to reach */
} Job;

static Likeness *likeness_of(const Job *job, int place) {
    return (Likeness *)&job->likenesses[place % COUNT_OF(job->likenesses)];
}

static Status keep_coarse_levels(Likeness *likeness, const Pyramid *pyramid) {
    const int first = pyramid_level_with(pyramid, SAME_BURST.samples);
    Pyramid coarse = {pyramid->count - first,
                      pyramid->first_shift + first,
                      {{0}},
                      pyramid->mean,
                      pyramid->noise / (float)(1 << first)};
    for (int level = 0; level < coarse.count; level++) {
        const Plane source = pyramid->levels[first + level];
        coarse.levels[level] = plane_padded(&likeness->memory, source.width, source.height, PYRAMID_MARGIN);
        if (likeness->memory.failed)
            return FAILED;
        plane_copy(plane_inset(coarse.levels[level], -PYRAMID_MARGIN), plane_inset(source, -PYRAMID_MARGIN));
    }
    return landmarks_find(&likeness->landmarks, &coarse, &likeness->memory);
}

static Status take_likeness(const void *context, int index, Arena *scratch, Error *error) {
    const Job *job = context;
    const int number = job->frames[job->first + index];
    Likeness *likeness = likeness_of(job, job->first + index);
    arena_rewind(&likeness->memory, 0);
    likeness->landmarks.pyramid.count = 0;
    SCOPED_IMAGE(image);
    if (picture_read(&image, job->run->burst.frames[number].path, job->run->sources[number].kind,
                     &(Reading){0}, error) != OK)
        return error->fatal ? FAILED : OK;
    __attribute__((cleanup(burst_free)))
    Burst alone = {.frames = &(Frame){.format = image.format}, .format = image.format};
    Pyramid pyramid;
    TRY(store_create(&alone.store, 1, SIZE_MAX, error));
    TRY(store_put(alone.store, 0, &image, error));
    TRY(pyramid_build(&pyramid, &alone, 0, scratch, error));
    TRY(sift_detect(&likeness->features, &pyramid, SIFT_SMALL, &likeness->memory, scratch, error));
    return keep_coarse_levels(likeness, &pyramid) == OK ? OK : FAIL_MEMORY(error);
}

static Status look_alike(bool *alike, const Likeness *earlier, const Likeness *later, const Format *format,
                         Arena *scratch) {
    int *partners = NEW(scratch, int, earlier->features.count);
    if (!partners)
        return FAILED;
    sift_match(partners, &earlier->features, &later->features);
    Pairing pairing = {.features = &later->features, .partners = partners};
    Homography h;
    TRY(ransac_joint(&pairing, 1, &earlier->features, format, scratch));
    TRY(refine_homography(&h, &earlier->landmarks, &later->landmarks.pyramid,
                          pairing.inliers ? &pairing.homography : NULL, scratch));
    *alike = refine_same_scene(&earlier->landmarks, &later->landmarks.pyramid, &h, SAME_BURST);
    return OK;
}

static Status link_back(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Job *job = context;
    const int place = job->first + index, own = job->frames[place];
    const Format *format = &job->run->burst.frames[own].format;
    const bool damaged = !likeness_of(job, place)->landmarks.pyramid.count;
    for (int back = 1; back <= min_int(LOOK_BACK, place) && !job->links[place]; back++) {
        const int other = job->frames[place - back];
        const double gap = fabs(job->run->sources[own].capture_time - job->run->sources[other].capture_time);
        if (gap > job->batch->gap * back || !formats_agree(format, &job->run->burst.frames[other].format))
            continue;
        /* A damaged frame stays with the one before it or, at the folder's start, after it. */
        const bool other_damaged = !likeness_of(job, place - back)->landmarks.pyramid.count;
        bool alike = damaged || (other_damaged && place == back);
        if (!damaged && !other_damaged)
            TRY(look_alike(&alike, likeness_of(job, place - back), likeness_of(job, place), format, scratch));
        job->links[place] = alike ? back : 0;
    }
    return OK;
}

static Status link_by_content(Job *job, Run *run, Error *error) {
    /* The largest picture decides how many can be decoded at once. */
    for (int i = 0; i < job->count; i++) {
        if (format_bytes(&run->burst.frames[job->frames[i]].format) >= format_bytes(&run->burst.format)) {
            run->burst.reference = job->frames[i];
            run->burst.format = run->burst.frames[job->frames[i]].format;
        }
    }
    Status status = budget_plan(run, FILE_OTHER, error);
    for (job->first = 0; job->first < job->count && status == OK; job->first += WINDOW) {
        const int count = min_int(WINDOW, job->count - job->first);
        status = parallel_for(&run->workers, count, take_likeness, job, error);
        if (status == OK)
            status = parallel_for(&run->workers, count, link_back, job, error);
    }
    for (int i = 0; i < COUNT_OF(job->likenesses); i++)
        arena_free(&job->likenesses[i].memory);
    return status;
}

/* Marks the frames that start a burst. Unreadable ones stay with their neighbours, to be reported there. */
static Status find_starts(bool *starts, const Batch *batch, Run *run, Error *error) {
    const Burst *burst = &run->burst;
    Job job = {batch, run, NEW(&run->memory, int, burst->count),
               .links = NEW_ZEROED(&run->memory, int, burst->count)};
    if (run->memory.failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < burst->count; i++) {
        starts[i] = batch->group ? i % batch->group == 0 : i == 0;
        if (burst->frames[i].used)
            job.frames[job.count++] = i;
    }
    if (batch->group || job.count < 2)
        return OK;
    TRY(link_by_content(&job, run, error));
    for (int place = 1; place < job.count; place++)
        starts[job.frames[place]] = !job.links[place] && !(place + 1 < job.count && job.links[place + 1] > 1);
    return OK;
}

static Status list_groups(json_t *groups, const Batch *batch, Run *run, const Paths *files, Error *error) {
    TRY(survey_inputs(run, error));
    bool *starts = NEW(&run->memory, bool, run->burst.count);
    TRY(starts ? find_starts(starts, batch, run, error) : FAIL_MEMORY(error));
    json_t *group = NULL;
    bool named = false;
    for (int i = 0, file = 0; i < run->burst.count; i++) {
        if (starts[i]) {
            named = false;
            group = json_pack("{s:[], s:s}", "frames", "extension", extension_of_kind(FILE_TIFF));
            if (json_array_append_new(groups, group) != 0)
                return FAIL_MEMORY(error);
        }
        while (files->paths[file] != run->burst.frames[i].path)
            file++;
        const bool names = !named && run->burst.frames[i].used;
        named |= names;
        if (json_array_append_new(json_object_get(group, "frames"), json_integer(file)) != 0 ||
            (names && json_object_set_new(group, "extension",
                                          json_string(extension_of_kind(run->sources[i].kind))) != 0))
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
