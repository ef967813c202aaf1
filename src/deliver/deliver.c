#include "burstdn/deliver/deliver.h"

#include "finish.h"
#include "preview.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/reframe.h"
#include "burstdn/report/json.h"
#include "burstdn/report/plot.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OUTPUT_COUNT = 4 + MOST_REPORTS };

/* The picture is last, so that its presence means that all is there. */
static Output *output_at(Deliveries *deliveries, int index) {
    Output *const single[] = {&deliveries->plot, &deliveries->map, &deliveries->residual,
                              &deliveries->picture};
    return index < MOST_REPORTS ? &deliveries->reports[index] : single[index - MOST_REPORTS];
}

void deliveries_close(Deliveries *deliveries) {
    for (int i = 0; i < OUTPUT_COUNT; i++)
        output_close(output_at(deliveries, i));
    if (deliveries->new_folder)
        rmdir(deliveries->new_folder); /* succeeds only if the run put nothing there */
}

static Status check_not_frame(const char *path, const Survey *survey, Error *error) {
    const bool exists = access(path, F_OK) == 0;
    for (int i = 0; exists && i < survey->pictures.count; i++)
        if (same_file(path, survey->pictures.paths[i]))
            return FAIL(error, "%s: it is one of the frames, and a frame is never replaced", path);
    return OK;
}

static Status open_one(Deliveries *deliveries, Output *output, const char *path, bool replace, Error *error) {
    if (!path)
        return OK;
    TRY(check_not_frame(path, deliveries->survey, error));
    TRY(output_open(output, path, replace, error));
    for (int i = 0; i < OUTPUT_COUNT; i++) {
        const Output *other = output_at(deliveries, i);
        if (other != output && other->stream && output_same_target(output, other))
            return FAIL(error, "%s: it is named for two outputs", path);
    }
    return OK;
}

static Status open_report(Deliveries *deliveries, Output *output, const char *path, Error *error) {
    TRY(open_one(deliveries, output, path, true, error));
    return path ? report_check_target(path, error) : OK;
}

const char *deliveries_picture_name(const Outputs *wanted, const Paths *inputs, const Burst *burst,
                                    const Survey *survey, Arena *arena) {
    if (wanted->path)
        return wanted->path;
    const char *input = inputs->paths[0],
               *extension = extension_of_kind(survey->sources[burst->reference].kind);
    char real[PATH_MAX];
    if (!is_folder(input) || inputs->count > 1) {
        const char *first = burst->frames[0].path;
        return arena_printf(arena, "%.*s-denoised.%s", path_stem_length(first), path_name(first), extension);
    }
    format_text(real, sizeof real, "%s", input);
    for (size_t end = strlen(real); end > 1 && real[end - 1] == '/'; end--)
        real[end - 1] = '\0';
    const bool unnamed = strcmp(path_name(real), ".") == 0 || strcmp(path_name(real), "..") == 0;
    const char *name = unnamed && !realpath(input, real) ? "" : path_name(real);
    return arena_printf(arena, "%s-denoised.%s", *name ? name : "burst", extension);
}

static const char *aligned_path(const char *folder, const Burst *burst, int frame, Arena *arena) {
    const char *path = burst->frames[frame].path;
    return arena_printf(arena, "%s/%04d-%.*s.%s", folder, frame, path_stem_length(path), path_name(path),
                        burst->format.raw ? "dng" : "tif");
}

static Status check_aligned(const Deliveries *deliveries, const Burst *burst, Error *error) {
    const Outputs *wanted = deliveries->wanted;
    TRY(make_folders(wanted->aligned, error));
    for (int i = 0; i < burst->count; i++) {
        SCOPED_ARENA(arena);
        SCOPED_OUTPUT(output);
        const char *path = aligned_path(wanted->aligned, burst, i, &arena);
        TRY(path ? check_not_frame(path, deliveries->survey, error) : FAIL_MEMORY(error));
        TRY(output_open(&output, path, wanted->force, error));
    }
    return OK;
}

static int integer_depth(FileKind kind, const Outputs *wanted) {
    return kind == FILE_JPEG || (kind != FILE_RAW && wanted->depth == 8) ? 8 : 16;
}

static int picture_depth(FileKind kind, const Outputs *wanted, const Format *frames) {
    const bool may_be_real = kind == FILE_TIFF || kind == FILE_RAW;
    const bool usually_real = kind == FILE_TIFF ? wanted->hdr || (frames->depth == REAL_DEPTH && !frames->raw)
                                                : frames->depth == REAL_DEPTH;
    return may_be_real && (wanted->depth ? wanted->depth == REAL_DEPTH : usually_real)
               ? REAL_DEPTH
               : integer_depth(kind, wanted);
}

static Status open_picture(Deliveries *deliveries, const char *path, const Format *frames, Error *error) {
    const Outputs *wanted = deliveries->wanted;
    deliveries->kind = kind_of_extension(path);
    deliveries->depth = picture_depth(deliveries->kind, wanted, frames);
    if (deliveries->kind == FILE_RAW && !frames->raw)
        return FAIL(error, "%s: a DNG needs raw frames; write a .tif, .png or .jpg", path);
    if (wanted->depth && wanted->depth != deliveries->depth)
        return FAIL(error, "%s: this format cannot have %d bits; write a .tif%s", path, wanted->depth,
                    wanted->depth == REAL_DEPTH ? "" : " or .png");
    return open_one(deliveries, &deliveries->picture, path, wanted->force, error);
}

Status deliveries_open(Deliveries *deliveries, const Outputs *wanted, const char *picture, const Burst *burst,
                       const Survey *survey, Error *error) {
    deliveries->wanted = wanted;
    deliveries->survey = survey;
    if (picture)
        TRY(open_picture(deliveries, picture, &burst->format, error));
    TRY(open_one(deliveries, &deliveries->map, wanted->map, wanted->force, error));
    TRY(open_one(deliveries, &deliveries->residual, wanted->residual, wanted->force, error));
    TRY(open_report(deliveries, &deliveries->plot, wanted->plot, error));
    for (int i = 0; i < wanted->report_count; i++)
        TRY(open_report(deliveries, &deliveries->reports[i], wanted->reports[i], error));
    deliveries->new_folder = wanted->aligned && !is_folder(wanted->aligned) ? wanted->aligned : NULL;
    return wanted->aligned ? check_aligned(deliveries, burst, error) : OK;
}

/* What every picture of a run is written with. */
typedef struct {
    const Outputs *wanted;
    const Result *result;
    const Metadata *metadata; /* the reference's */
    const Workers *workers;
} Press;

static Writing writing_for(const Output *output, const Metadata *metadata, const Press *press) {
    return (Writing){.kind = kind_of_extension(output->name),
                     .quality = press->wanted->quality,
                     .metadata = metadata,
                     .workers = press->workers};
}

static Status write_image(const Output *output, const Image *image, const Writing *writing, Error *error) {
    return picture_write(output->stream, image, writing, error) == OK ? OK : FAIL_ABOUT(error, output->name);
}

typedef Status (*Renderer)(Image *image, const Result *result, int depth, const Workers *workers,
                           Error *error);

/* A picture about the result, shown the same way up. */
static Status write_diagram(const Output *output, Renderer render, const Press *press, Error *error) {
    if (!output->stream)
        return OK;
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    Metadata upright = {0};
    directory_set_number(&upright.main, TAG_ORIENTATION, TYPE_SHORT, exif_orientation(press->metadata),
                         &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    const Writing writing = writing_for(output, &upright, press);
    TRY(render(&image, press->result, integer_depth(writing.kind, press->wanted), press->workers, error));
    return write_image(output, &image, &writing, error);
}

static Status write_aligned(int frame, const Press *press, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const char *path = aligned_path(press->wanted->aligned, press->result->burst, frame, &arena);
    TRY(path ? output_open(&output, path, press->wanted->force, error) : FAIL_MEMORY(error));
    TRY(render_aligned(&image, press->result, frame, press->workers, error));
    Metadata metadata = *press->metadata;
    TRY(reframe_raw(&image, &metadata, press->result->merged_on, press->workers, &arena, error));
    const Writing writing = writing_for(&output, &metadata, press);
    TRY(write_image(&output, &image, &writing, error));
    return output_commit(&output, error);
}

static Status write_result(const Output *output, int depth, const Press *press, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    Metadata metadata = *press->metadata;
    Writing writing = writing_for(output, &metadata, press);
    writing.scale = press->result->fused->canvas.enlargement;
    Finish finish = {.image = &image, .metadata = &metadata, .writing = &writing};
    if (finish_result(&finish, press->result, depth, &arena, error) != OK)
        return FAIL_ABOUT(error, output->name);
    return write_image(output, &image, &writing, error);
}

Status deliver_pictures(const Deliveries *deliveries, const Result *result, Previews *previews, Arena *keep,
                        const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Outputs *wanted = deliveries->wanted;
    const Burst *burst = result->burst;
    const char *reference = burst->frames[burst->reference].path;
    Header header;
    if (picture_probe(&header, reference, &arena, error) != OK)
        return FAIL_ABOUT(error, reference);
    bool page = false;
    for (int i = 0; i < wanted->report_count; i++)
        page |= report_is_page(wanted->reports[i]);
    if (page || wanted->thumbnail)
        TRY(render_previews(previews, result, &header.metadata, page, keep, error));
    const Press press = {wanted, result, &header.metadata, workers};
    TRY(write_result(&deliveries->picture, deliveries->depth, &press, error));
    TRY(write_diagram(&deliveries->map, render_map, &press, error));
    TRY(write_diagram(&deliveries->residual, render_residual, &press, error));
    for (int i = 0; wanted->aligned && i < burst->count; i++)
        if (burst->frames[i].used)
            TRY(write_aligned(i, &press, error));
    return OK;
}

static Status commit_all(Deliveries *deliveries, Error *error) {
    for (int i = 0; i < OUTPUT_COUNT; i++)
        if (output_at(deliveries, i)->stream)
            TRY(output_flush(output_at(deliveries, i), error));
    for (int i = 0; i < OUTPUT_COUNT; i++)
        if (output_at(deliveries, i)->stream)
            TRY(output_commit(output_at(deliveries, i), error));
    return OK;
}

Status deliver_reports(Deliveries *deliveries, const Findings *findings, const Previews *previews,
                       Error *error) {
    SCOPED_JSON(report) = report_of_findings(findings);
    if (!report)
        return FAIL_MEMORY(error);
    for (int i = 0; i < deliveries->wanted->report_count; i++) {
        const Output *output = &deliveries->reports[i];
        TRY(report_is_page(output->name)
                ? report_write_page(output->stream, report, findings, previews, error)
                : report_write_json(output->stream, report, error));
    }
    if (deliveries->plot.stream)
        report_write_plot(deliveries->plot.stream, findings->noise, &findings->burst->format);
    return commit_all(deliveries, error);
}
