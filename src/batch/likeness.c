#include "likeness.h"

#include "burstdn/align/exposure_order.h"
#include "burstdn/align/ransac.h"
#include "burstdn/align/same_scene.h"
#include "burstdn/align/sift.h"
#include "burstdn/base/numeric.h"
#include "burstdn/io/picture.h"
#include "burstdn/load/budget.h"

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
    Look look;
    Arena memory;
} Likeness;

typedef struct {
    double gap;
    const Burst *burst;
    const Source *sources;
    size_t most_bytes; /* of a frame, within the memory budget */
    const int *frames; /* those whose headers could be read */
    int first;         /* of `frames` in the window */
    Likeness likenesses[WINDOW + LOOK_BACK];
    Link *links;
} Linker;

static Likeness *likeness_of(const Linker *linker, int place) {
    return (Likeness *)&linker->likenesses[place % COUNT_OF(linker->likenesses)];
}

/* Beyond the memory budget: it will fail as a burst of its own, and the others need not. */
static bool is_too_large(const Linker *linker, int frame) {
    return format_bytes(&linker->burst->frames[frame].format) > linker->most_bytes;
}

static Status keep_coarse_levels(Likeness *likeness, const Pyramid *pyramid) {
    Pyramid coarse;
    TRY(pyramid_copy(&coarse, pyramid, pyramid_level_with(pyramid, SAME_BURST.samples), &likeness->memory));
    return landmarks_find(&likeness->landmarks, &coarse, &likeness->memory);
}

static Status take_likeness(const void *context, int index, Arena *scratch, Error *error) {
    const Linker *linker = context;
    const int number = linker->frames[linker->first + index];
    Likeness *likeness = likeness_of(linker, linker->first + index);
    arena_rewind(&likeness->memory, 0);
    if (is_too_large(linker, number))
        return OK;
    SCOPED_IMAGE(image);
    if (picture_read(&image, linker->burst->frames[number].path, linker->sources[number].kind, &(Reading){0},
                     error) != OK) {
        linker->links[linker->first + index].damaged = true;
        return error->fatal ? FAILED : OK;
    }
    __attribute__((cleanup(burst_free)))
    Burst alone = {.frames = &(Frame){.format = image.format}, .format = image.format};
    Pyramid pyramid;
    TRY(store_create(&alone.store, 1, SIZE_MAX, error));
    TRY(store_put(alone.store, 0, &image, error));
    TRY(pyramid_build(&pyramid, &alone, 0, scratch, error));
    exposure_measure_tones(&likeness->look, &pyramid);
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
    const SceneVotes votes = same_scene_votes(&earlier->landmarks, &later->landmarks.pyramid,
                                              &(Motion){.homography = h}, SAME_BURST);
    const double motion = homography_distance(&h, &HOMOGRAPHY_IDENTITY, format->width, format->height);
    *link = (Link){.steady = motion < STEADY * max_int(format->width, format->height),
                   .back = votes.same ? back : 0,
                   .differing = votes.differing};
    return OK;
}

static Status retone(Likeness *toned, const Likeness *likeness, const ToneTable *table, bool raw,
                     Arena *scratch, Error *error) {
    Pyramid pyramid;
    SCOPED_ARENA(work);
    TRY(pyramid_copy_toned(&pyramid, &likeness->landmarks.pyramid, table, raw, scratch));
    pyramid.tone_doubt = COMMON_TONES_DOUBT;
    TRY(sift_detect(&toned->features, &pyramid, SIFT_SMALL, scratch, &work, error));
    TRY(landmarks_find(&toned->landmarks, &pyramid, scratch));
    landmarks_keep_within(&toned->landmarks, EXPOSURE_BORDER);
    return OK;
}

/* Frames of a bracket look alike only in the tones that both can show. */
static Status compare_as_bracket(Link *link, int back, const Likeness *earlier, const Likeness *later,
                                 const Format *format, Arena *scratch, Error *error) {
    Frame pair[2] = {{.used = true, .format = *format, .look = earlier->look},
                     {.used = true, .format = *format, .look = later->look}};
    TRY(exposure_order_frames(&(Burst){.frames = pair, .count = 2}, scratch));
    if (exposures_alike(pair[0].brightness, pair[1].brightness))
        return OK;
    const int darker = pair[1].brightness < pair[0].brightness;
    ToneTable tables[2];
    Likeness toned[2];
    exposure_common_tones(&tables[darker], &tables[!darker], &pair[darker], &pair[!darker]);
    TRY(retone(&toned[0], earlier, &tables[0], format->raw, scratch, error));
    TRY(retone(&toned[1], later, &tables[1], format->raw, scratch, error));
    return compare(link, back, &toned[0], &toned[1], format, scratch);
}

static Status link_back(const void *context, int index, Arena *scratch, Error *error) {
    const Linker *linker = context;
    const int place = linker->first + index, own = linker->frames[place];
    const Format *format = &linker->burst->frames[own].format;
    const Source *sources = linker->sources;
    Link *link = &linker->links[place];
    for (int back = 1; back <= min_int(LOOK_BACK, place) && !link->back && !link->damaged; back++) {
        const int other = linker->frames[place - back];
        if (fabs(sources[linker->frames[place - back + 1]].capture_time - sources[other].capture_time) >
            linker->gap)
            break;
        if (linker->links[place - back].damaged ||
            !formats_agree(format, &linker->burst->frames[other].format))
            continue;
        if (is_too_large(linker, own) || is_too_large(linker, other)) {
            link->back = back;
            break;
        }
        const Likeness *earlier = likeness_of(linker, place - back), *later = likeness_of(linker, place);
        TRY(compare(link, back, earlier, later, format, scratch));
        if (!link->back)
            TRY(compare_as_bracket(link, back, earlier, later, format, scratch, error));
    }
    return OK;
}

/* Plans for the largest picture that the budget allows. Returns its bytes. */
static size_t plan_memory(Budget *budget, const Burst *burst, const int *frames, int count,
                          const Settings *settings) {
    size_t most_bytes = 0;
    *budget = (Budget){.threads = settings->threads};
    for (int i = 0; i < count; i++) {
        const Format *format = &burst->frames[frames[i]].format;
        const Workload work = {.frames = *format, .frame_count = burst->count, .output = FILE_OTHER};
        NEW_ERROR(too_large);
        if (format_bytes(format) > most_bytes &&
            budget_plan(budget, &work, settings->memory, budget->threads, &too_large) == OK)
            most_bytes = format_bytes(format);
    }
    return most_bytes;
}

Status likeness_link(Link *links, const int *frames, int count, const Burst *burst, const Source *sources,
                     const Batch *batch, Error *error) {
    Budget budget;
    Linker linker = {batch->gap, burst,
                     sources,    plan_memory(&budget, burst, frames, count, &batch->settings),
                     frames,     .links = links};
    const Workers workers = {.threads = budget.threads};
    Status status = OK;
    for (; linker.first < count && status == OK; linker.first += WINDOW) {
        const int size = min_int(WINDOW, count - linker.first);
        status = parallel_for(&workers, size, take_likeness, &linker, error);
        if (status == OK)
            status = parallel_for(&workers, size, link_back, &linker, error);
    }
    for (int i = 0; i < COUNT_OF(linker.likenesses); i++)
        arena_free(&linker.likenesses[i].memory);
    return status;
}
