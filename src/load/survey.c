#include "burstdn/load/survey.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/develop.h"
#include "burstdn/io/exif.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/video.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_FILES = 10 * MOST_FRAMES };

typedef struct {
    const char *path;
    Source source;
    Format format;
    int orientation;
    float marked_exposure;
    bool readable, ours, passed_over;
    char reason[REASON_SIZE];
} Candidate;

/* An ISO or aperture that is not told is taken to stay the same. */
static float marked_exposure(Shot shot) {
    return (float)(shot.seconds * (shot.iso > 0 ? shot.iso : 1) /
                   (shot.f_number > 0 ? shot.f_number * shot.f_number : 1));
}

static Status probe_candidate(const void *context, int index, Arena *scratch, Error *error) {
    Candidate *candidate = (Candidate *)context + index;
    Header header;
    candidate->readable = picture_probe(&header, candidate->path, scratch, error) == OK;
    if (!candidate->readable && error->fatal)
        return FAIL_ABOUT(error, candidate->path);
    candidate->source = (Source){.kind = header.kind,
                                 .capture_time = exif_capture_time(&header.metadata),
                                 .skipped_opcode = develop_skipped_opcode(&header.metadata, scratch)};
    candidate->format = header.format;
    candidate->orientation = exif_orientation(&header.metadata);
    candidate->marked_exposure = marked_exposure(exif_shot(&header.metadata));
    candidate->ours = header.metadata.ours;
    if (!candidate->readable)
        format_text(candidate->reason, REASON_SIZE, "%s", error->text);
    return OK;
}

/* A frame that the user names must at least be there. */
static Status check_named(const char *path, Error *error) {
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return FAIL(error, "%s: %s", path, strerror(errno));
    if (S_ISREG(status.st_mode) && status.st_size == 0)
        return FAIL(error, "%s: the file is empty", path);
    return OK;
}

static Status list_files(Paths *files, bool *scanned, const Inputs *given, Arena *arena, Error *error) {
    const Paths *inputs = &given->operands;
    const bool folder = inputs->count == 1 && is_folder(inputs->paths[0]);
    *scanned = folder || given->scanned;
    if (folder)
        return scan_folder(files, NULL, inputs->paths[0], arena, error);
    for (int i = 0; i < inputs->count; i++) {
        if (!*scanned)
            TRY(check_named(inputs->paths[i], error));
        paths_add(files, inputs->paths[i], arena);
    }
    paths_sort(files);
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

/* Which of two files of one shot to use. A raw that cannot be read is still reported. */
static bool is_better_twin(const Candidate *a, const Candidate *b, bool prefer_jpeg, bool scanned) {
    const FileKind kind = a->source.kind, other = b->source.kind;
    if ((kind == FILE_RAW) != (other == FILE_RAW))
        return (kind == FILE_RAW) != prefer_jpeg;
    if (kind == FILE_HEIC || other == FILE_HEIC)
        return kind != FILE_HEIC;
    if (!scanned || kind == FILE_RAW)
        return false;
    if (!b->readable)
        return other == FILE_UNUSABLE;
    const bool one_lossy = (kind == FILE_JPEG) != (other == FILE_JPEG);
    return one_lossy && formats_agree(&a->format, &b->format) && (kind == FILE_JPEG) == prefer_jpeg;
}

/* Twins lie near each other in natural order. */
static void pass_over_twins(Candidate *candidates, int count, bool prefer_jpeg, bool scanned) {
    enum { REACH = 8 };
    for (int i = 0; i < count; i++) {
        const Candidate *kept = &candidates[i];
        for (int k = max_int(i - REACH, 0);
             k < min_int(i + REACH, count) && kept->readable && !kept->passed_over; k++)
            if (k != i && path_same_stem(kept->path, candidates[k].path) &&
                is_better_twin(kept, &candidates[k], prefer_jpeg, scanned))
                candidates[k].passed_over = true;
    }
}

/* If raw was on for only a few shots of a burst, their JPEGs are what can be merged with the rest. */
static bool is_mostly_without_raw(const Candidate *candidates, int count) {
    int raws = 0, others = 0;
    for (int i = 0; i < count; i++)
        if (candidates[i].readable && !candidates[i].passed_over)
            ++*(candidates[i].source.kind == FILE_RAW ? &raws : &others);
    return raws && others > 2 * raws;
}

static Status make_frames(Survey *survey, Burst *burst, const Candidate *candidates, int count,
                          Error *error) {
    int frames = 0;
    for (int i = 0; i < count; i++)
        frames += !candidates[i].passed_over;
    burst->frames = NEW_ZEROED(&burst->memory, Frame, frames);
    survey->sources = NEW(&survey->memory, Source, frames);
    if (burst->memory.failed || survey->memory.failed)
        return FAIL_MEMORY(error);
    for (const Candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        if (candidate->passed_over)
            continue;
        Frame *frame = &burst->frames[burst->count];
        survey->sources[burst->count++] = candidate->source;
        *frame = (Frame){.path = candidate->path,
                         .used = candidate->readable,
                         .format = candidate->format,
                         .orientation = candidate->orientation,
                         .marked_exposure = candidate->marked_exposure,

                         .motion.homography = HOMOGRAPHY_IDENTITY};
        memcpy(frame->reason, candidate->reason, REASON_SIZE);
    }
    return OK;
}

static Status list_video_frames(Survey *survey, Burst *burst, const char *path, Clip clip, Error *error) {
    SCOPED_ARENA(arena);
    Video *video = &survey->video;
    if (video_probe(video, path, &survey->memory, error) != OK ||
        video_choose_frames(video, clip, &survey->memory, error) != OK)
        return FAIL_ABOUT(error, path);
    if (video->count > MOST_FRAMES)
        return FAIL(error, "%s: the clip has more frames than the limit of %d", path, MOST_FRAMES);
    survey->decoder_bytes = video_decoder_bytes(video);
    paths_add(&survey->pictures, path, &survey->memory);
    Candidate *candidates = NEW(&arena, Candidate, video->count);
    if (!candidates)
        return FAIL_MEMORY(error);
    for (int i = 0; i < video->count; i++)
        candidates[i] = (Candidate){.path = video_frame_name(video, i, &survey->memory),
                                    .source = {.kind = FILE_VIDEO, .capture_time = video->times[i]},
                                    .format = video->header.format,
                                    .orientation = exif_orientation(&video->header.metadata),
                                    .readable = true};
    return make_frames(survey, burst, candidates, video->count, error);
}

static bool is_clutter(const Candidate *candidate) {
    return candidate->source.kind == FILE_OTHER || candidate->source.kind == FILE_VIDEO;
}

Status survey_inputs(Survey *survey, Burst *burst, const Inputs *inputs, const Workers *workers,
                     Error *error) {
    SCOPED_ARENA(arena);
    Paths files = {0};
    bool scanned;
    TRY(list_files(&files, &scanned, inputs, &survey->memory, error));
    if (files.count > MOST_FILES)
        return FAIL(error, "%s: %d files are beyond the limit of %d to a folder", inputs->operands.paths[0],
                    files.count, MOST_FILES);
    Candidate *candidates = NEW_ZEROED(&arena, Candidate, files.count);
    if (!candidates)
        return FAIL_MEMORY(error);
    for (int i = 0; i < files.count; i++)
        candidates[i].path = files.paths[i];
    TRY(parallel_for(workers, files.count, probe_candidate, candidates, error));
    if (!scanned && files.count == 1 && candidates->source.kind == FILE_VIDEO)
        return list_video_frames(survey, burst, candidates->path, inputs->clip, error);
    if (inputs->clip.length > 0)
        return FAIL(error, "%s: --clip needs one video, named alone", inputs->operands.paths[0]);
    for (Candidate *candidate = candidates; candidate < candidates + files.count; candidate++) {
        candidate->passed_over = scanned && (is_clutter(candidate) || candidate->ours);
        if (!is_clutter(candidate) && !(scanned && candidate->ours))
            paths_add(&survey->pictures, candidate->path, &survey->memory);
    }
    const bool few_raws = !inputs->scanned && is_mostly_without_raw(candidates, files.count);
    pass_over_twins(candidates, files.count, inputs->prefer_jpeg || few_raws, scanned);
    return make_frames(survey, burst, candidates, files.count, error);
}

static Status find_named_reference(Burst *burst, const char *name, Error *error) {
    burst->reference = -1;
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < burst->count && burst->reference < 0; i++)
            if (pass ? strcmp(name, path_name(burst->frames[i].path)) == 0
                     : same_file(name, burst->frames[i].path))
                burst->reference = i;
    if (burst->reference < 0)
        return FAIL(
            error, "%s: the reference is not one of the frames (of a pair, --prefer chooses which is)", name);
    const Frame *frame = &burst->frames[burst->reference];
    return frame->used ? OK : FAIL(error, "%s: it cannot be the reference: %s", frame->path, frame->reason);
}

/* The first frame of the commonest format; among equals, raw and then the larger. */
static int commonest_format(const Burst *burst) {
    int best = 0;
    double most = 0;
    for (int i = 0, counted = 0, used = burst_used_count(burst);
         i < burst->count && most < used - counted + 1; i++) {
        const Format *format = &burst->frames[i].format;
        if (!burst->frames[i].used)
            continue;
        double votes = 0.5 * format->raw + (double)format->width * format->height / (4e6 * MOST_MEGAPIXELS);
        for (int k = i; k < burst->count; k++)
            votes += burst->frames[k].used && formats_agree(format, &burst->frames[k].format);
        best = votes > most ? i : best;
        most = fmax(most, votes);
        counted++;
    }
    return best;
}

static void drop_unlike(Burst *burst, int index) {
    const Format *own = &burst->frames[index].format, *wanted = &burst->format;
    if (own->raw != wanted->raw)
        burst_drop(burst, index,
                   own->raw ? "it is raw, and the burst is not" : "it is not raw, and the burst is");
    else if (own->width != wanted->width || own->height != wanted->height)
        burst_drop(burst, index, "its size is %d x %d, not the burst's %d x %d", own->width, own->height,
                   wanted->width, wanted->height);
    else if (format_channels(own) != format_channels(wanted))
        burst_drop(burst, index,
                   own->layout == LAYOUT_GREY ? "it is grey, and the burst is in colour"
                                              : "it is in colour, and the burst is grey");
    else
        burst_drop(burst, index, "its mosaic is not the burst's");
}

Status survey_settle_format(Survey *survey, Burst *burst, const Inputs *inputs, Error *error) {
    const char *reference = inputs->reference, *input = inputs->operands.paths[0];
    if (!burst->count)
        return FAIL(
            error,
            "%s: it holds no JPEG, PNG, TIFF, HEIC or raw frames (what burstdn wrote counts only if named)",
            input);
    if (burst->count > MOST_FRAMES)
        return FAIL(error, "%s: %d frames are beyond the limit of %d", input, burst->count, MOST_FRAMES);
    survey->reference_fixed = strcmp(reference, "auto") != 0;
    survey->reference_named = survey->reference_fixed && strcmp(reference, "first") != 0;
    if (survey->reference_named)
        TRY(find_named_reference(burst, reference, error));
    else
        burst->reference = commonest_format(burst);
    burst->format = burst->frames[burst->reference].format;
    for (int i = 0; i < burst->count; i++) {
        const Format *format = &burst->frames[i].format;
        if (burst->frames[i].used && !formats_agree(format, &burst->format))
            drop_unlike(burst, i);
        survey->mixed_layouts |= burst->frames[i].used && (format->layout != burst->format.layout ||
                                                           format->shift_x != burst->format.shift_x ||
                                                           format->shift_y != burst->format.shift_y);
    }
    if (survey->mixed_layouts)
        burst->format = format_plain(burst->format.width, burst->format.height, LAYOUT_RGB, 16);
    return OK;
}
