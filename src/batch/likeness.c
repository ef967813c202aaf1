#include "likeness.h"

#include "burstdn/load.h"
#include "burstdn/numeric.h"
#include "burstdn/ransac.h"
#include "burstdn/scene.h"
#include "burstdn/sift.h"

enum {
    LOOK_BACK = 2,
    WINDOW = 24, /* frames whose likenesses are held at once */
};

/* Strict enough to tell two pages of print apart: a burst taken for another's frames would be lost. */
static const SceneTest SAME_BURST = {150000, 0.15F, 0.6F, true};

static const double STEADY = 0.002; /* of the picture's longer side */

/* A frame's coarse levels and keypoints; stale if it is damaged or too large. */
typedef struct {
    Landmarks landmarks;
    Features features;
    Arena memory;
} Likeness;

typedef struct {
    double gap;
    const Run *run;
    const int *frames; /* those whose headers could be read */
    int first;         /* of `frames` in the window */
    Likeness likenesses[WINDOW + LOOK_BACK];
    Link *links;
} Job;

static Likeness *likeness_of(const Job *job, int place) {
    return (Likeness *)&job->likenesses[place % COUNT_OF(job->likenesses)];
}

/* Beyond the memory budget: it will fail as a burst of its own, and the others need not. */
static bool is_too_large(const Job *job, int frame) {
    return format_bytes(&job->run->burst.frames[frame].format) > format_bytes(&job->run->burst.format);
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
    if (is_too_large(job, number))
        return OK;
    SCOPED_IMAGE(image);
    if (picture_read(&image, job->run->burst.frames[number].path, job->run->sources[number].kind,
                     &(Reading){0}, error) != OK) {
        job->links[job->first + index].damaged = true;
        return error->fatal ? FAILED : OK;
    }
    __attribute__((cleanup(burst_free)))
    Burst alone = {.frames = &(Frame){.format = image.format}, .format = image.format};
    Pyramid pyramid;
    TRY(store_create(&alone.store, 1, SIZE_MAX, error));
    TRY(store_put(alone.store, 0, &image, error));
    TRY(pyramid_build(&pyramid, &alone, 0, scratch, error));
    TRY(sift_detect(&likeness->features, &pyramid, SIFT_SMALL, &likeness->memory, scratch, error));
    return keep_coarse_levels(likeness, &pyramid) == OK ? OK : FAIL_MEMORY(error);
}

static Status compare(Link *link, int back, const Likeness *earlier, const Likeness *later,
                      const Format *format, Arena *scratch) {
    int *partners = NEW(scratch, int, earlier->features.count);
    if (!partners)
        return FAILED;
    sift_match(partners, &earlier->features, &later->features);
    Pairing pairing = {.features = &later->features, .partners = partners};
    Homography h;
    TRY(ransac_joint(&pairing, 1, &earlier->features, format, scratch));
    TRY(refine_homography(&h, &earlier->landmarks, &later->landmarks.pyramid,
                          pairing.inliers ? &pairing.homography : NULL, scratch));
    const SceneVotes votes = scene_votes(&earlier->landmarks, &later->landmarks.pyramid, &h, SAME_BURST);
    const double motion = homography_distance(&h, &HOMOGRAPHY_IDENTITY, format->width, format->height);
    *link = (Link){.steady = motion < STEADY * max_int(format->width, format->height),
                   .back = votes.same ? back : 0,
                   .differing = votes.differing};
    return OK;
}

static Status link_back(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Job *job = context;
    const int place = job->first + index, own = job->frames[place];
    const Format *format = &job->run->burst.frames[own].format;
    const Source *sources = job->run->sources;
    Link *link = &job->links[place];
    for (int back = 1; back <= min_int(LOOK_BACK, place) && !link->back && !link->damaged; back++) {
        const int other = job->frames[place - back];
        if (fabs(sources[job->frames[place - back + 1]].capture_time - sources[other].capture_time) >
            job->gap)
            break;
        if (job->links[place - back].damaged || !formats_agree(format, &job->run->burst.frames[other].format))
            continue;
        if (is_too_large(job, own) || is_too_large(job, other))
            link->back = back;
        else
            TRY(compare(link, back, likeness_of(job, place - back), likeness_of(job, place), format,
                        scratch));
    }
    return OK;
}

/* Plans for the largest picture that the budget allows, and leaves its format in the burst. */
static void plan_memory(Run *run, const int *frames, int count) {
    Format largest = format_plain(1, 1, LAYOUT_GREY, 8);
    for (int i = 0; i < count; i++) {
        run->burst.format = run->burst.frames[frames[i]].format;
        if (format_bytes(&run->burst.format) > format_bytes(&largest) &&
            budget_plan(run, FILE_OTHER, &(Error){0}) == OK)
            largest = run->burst.format;
    }
    run->burst.format = largest;
}

Status likeness_link(Link *links, const int *frames, int count, Run *run, double gap, Error *error) {
    Job job = {gap, run, frames, .links = links};
    plan_memory(run, frames, count);
    Status status = OK;
    for (; job.first < count && status == OK; job.first += WINDOW) {
        const int size = min_int(WINDOW, count - job.first);
        status = parallel_for(&run->workers, size, take_likeness, &job, error);
        if (status == OK)
            status = parallel_for(&run->workers, size, link_back, &job, error);
    }
    for (int i = 0; i < COUNT_OF(job.likenesses); i++)
        arena_free(&job.likenesses[i].memory);
    return status;
}
