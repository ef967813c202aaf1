#include "burstdn/deliver.h"

#include "burstdn/render.h"
#include "burstdn/report.h"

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

static Status check_not_frame(const char *path, const Run *run, Error *error) {
    const bool exists = access(path, F_OK) == 0;
    for (int i = 0; exists && i < run->pictures.count; i++)
        if (same_file(path, run->pictures.paths[i]))
            return FAIL(error, "%s: it is one of the frames, and a frame is never replaced", path);
    return OK;
}

static Status open_one(Deliveries *deliveries, Output *output, const char *path, bool replace, const Run *run,
                       Error *error) {
    if (!path)
        return OK;
    TRY(check_not_frame(path, run, error));
    TRY(output_open(output, path, replace, error));
    for (int i = 0; i < OUTPUT_COUNT; i++) {
        const Output *other = output_at(deliveries, i);
        if (other != output && other->stream && output_same_target(output, other))
            return FAIL(error, "%s: it is named for two outputs", path);
    }
    return OK;
}

static Status open_report(Deliveries *deliveries, Output *output, const char *path, const Run *run,
                          Error *error) {
    TRY(open_one(deliveries, output, path, true, run, error));
    return path ? report_check_target(path, error) : OK;
}

/* FOLDER-denoised, or FRAME-denoised, in the current directory. */
static const char *default_output(Run *run, FileKind kind) {
    const char *input = run->settings->inputs.paths[0], *extension = extension_of_kind(kind);
    char real[PATH_MAX];
    if (!is_folder(input) || run->settings->inputs.count > 1) {
        const char *first = run->burst.frames[0].path;
        return arena_printf(&run->memory, "%.*s-denoised.%s", path_stem_length(first), path_name(first),
                            extension);
    }
    format_text(real, sizeof real, "%s", input);
    for (size_t end = strlen(real); end > 1 && real[end - 1] == '/'; end--)
        real[end - 1] = '\0';
    const bool unnamed = strcmp(path_name(real), ".") == 0 || strcmp(path_name(real), "..") == 0;
    const char *name = unnamed && !realpath(input, real) ? "" : path_name(real);
    return arena_printf(&run->memory, "%s-denoised.%s", *name ? name : "burst", extension);
}

static const char *aligned_path(const Run *run, int frame, Arena *arena) {
    const char *path = run->burst.frames[frame].path;
    return arena_printf(arena, "%s/%04d-%.*s.%s", run->settings->aligned, frame, path_stem_length(path),
                        path_name(path), run->burst.format.raw ? "dng" : "tif");
}

static Status check_aligned(const Run *run, Error *error) {
    TRY(make_folders(run->settings->aligned, error));
    for (int i = 0; i < run->burst.count; i++) {
        SCOPED_ARENA(arena);
        SCOPED_OUTPUT(output);
        const char *path = aligned_path(run, i, &arena);
        TRY(path ? check_not_frame(path, run, error) : FAIL_MEMORY(error));
        TRY(output_open(&output, path, run->settings->force, error));
    }
    return OK;
}

static Status open_picture(Deliveries *deliveries, Run *run, Error *error) {
    const Settings *settings = run->settings;
    deliveries->kind =
        settings->output ? kind_of_extension(settings->output) : run->sources[run->burst.reference].kind;
    run->output = settings->output ? settings->output : default_output(run, deliveries->kind);
    if (!run->output)
        return FAIL_MEMORY(error);
    if (deliveries->kind == FILE_RAW && !run->burst.format.raw)
        return FAIL(error, "%s: a DNG needs raw frames; write a .tif, .png or .jpg", run->output);
    if (settings->depth && (deliveries->kind == FILE_JPEG || deliveries->kind == FILE_RAW) &&
        settings->depth != (deliveries->kind == FILE_JPEG ? 8 : 16))
        return FAIL(error, "%s: this format cannot have %d bits; write a .tif or .png", run->output,
                    settings->depth);
    return open_one(deliveries, &deliveries->picture, run->output, settings->force, run, error);
}

Status deliveries_open(Deliveries *deliveries, Run *run, bool with_picture, Error *error) {
    const Settings *settings = run->settings;
    if (with_picture)
        TRY(open_picture(deliveries, run, error));
    TRY(open_one(deliveries, &deliveries->map, settings->map, settings->force, run, error));
    TRY(open_one(deliveries, &deliveries->residual, settings->residual, settings->force, run, error));
    TRY(open_report(deliveries, &deliveries->plot, settings->plot, run, error));
    for (int i = 0; i < settings->report_count; i++)
        TRY(open_report(deliveries, &deliveries->reports[i], settings->reports[i], run, error));
    deliveries->new_folder = settings->aligned && !is_folder(settings->aligned) ? settings->aligned : NULL;
    return settings->aligned ? check_aligned(run, error) : OK;
}

static int depth_for(FileKind kind, const Settings *settings) {
    return kind == FILE_JPEG ? 8 : kind == FILE_RAW || !settings->depth ? 16 : settings->depth;
}

static Writing writing_for(const Output *output, const Metadata *metadata, const Run *run) {
    return (Writing){.kind = kind_of_extension(output->name),
                     .quality = run->settings->quality,
                     .metadata = metadata,
                     .workers = &run->workers};
}

static Status write_image(const Output *output, const Image *image, const Writing *writing, Error *error) {
    return picture_write(output->stream, image, writing, error) == OK ? OK : FAIL_ABOUT(error, output->name);
}

/* A picture about the result, shown the same way up. */
static Status write_diagram(const Output *output, Status (*render)(Image *, const Run *, int, Error *),
                            const Metadata *metadata, const Run *run, Error *error) {
    if (!output->stream)
        return OK;
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    Metadata upright = {0};
    directory_set_number(&upright.main, TAG_ORIENTATION, TYPE_SHORT, exif_orientation(metadata), &arena);
    const Writing writing = writing_for(output, &upright, run);
    TRY(arena.failed ? FAIL_MEMORY(error)
                     : render(&image, run, depth_for(writing.kind, run->settings), error));
    return write_image(output, &image, &writing, error);
}

static Status write_aligned(const Run *run, int frame, const Metadata *metadata, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const char *path = aligned_path(run, frame, &arena);
    TRY(path ? output_open(&output, path, run->settings->force, error) : FAIL_MEMORY(error));
    TRY(render_aligned(&image, run, frame, error));
    const Writing writing = writing_for(&output, metadata, run);
    TRY(write_image(&output, &image, &writing, error));
    return output_commit(&output, error);
}

static Status write_result(const Output *output, const Metadata *reference, const Run *run, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    SCOPED_IMAGE(developed);
    Metadata metadata = *reference;
    Writing writing = writing_for(output, &metadata, run);
    const int depth = depth_for(writing.kind, run->settings);
    ClippedModel left[MOST_PLANES];
    for (int c = 0; c < run->noise.channels; c++)
        left[c] = (ClippedModel){.a = run->noise.fits[c].a * run->noise_left,
                                 .b = run->noise.fits[c].b * run->noise_left};
    writing.noise = left;
    TRY(render_result(&image, run, depth, error));
    if (!image.format.raw || writing.kind == FILE_RAW)
        return write_image(output, &image, &writing, error);
    if (picture_develop(&developed, &image, depth, &writing, &metadata.icc, &arena, error) != OK)
        return FAIL_ABOUT(error, output->name);
    return write_image(output, &developed, &writing, error);
}

static Status write_pictures(Deliveries *deliveries, Run *run, Error *error) {
    SCOPED_ARENA(arena);
    const Settings *settings = run->settings;
    const char *reference = run->burst.frames[run->burst.reference].path;
    Header header;
    if (picture_probe(&header, reference, &arena, error) != OK)
        return FAIL_ABOUT(error, reference);
    bool page = false;
    for (int i = 0; i < settings->report_count; i++)
        page |= report_is_page(settings->reports[i]);
    if (page || settings->thumbnail)
        TRY(render_previews(run, &header.metadata, page, error));
    TRY(write_result(&deliveries->picture, &header.metadata, run, error));
    TRY(write_diagram(&deliveries->map, render_map, &header.metadata, run, error));
    TRY(write_diagram(&deliveries->residual, render_residual, &header.metadata, run, error));
    for (int i = 0; settings->aligned && i < run->burst.count; i++)
        if (run->burst.frames[i].used)
            TRY(write_aligned(run, i, &header.metadata, error));
    return OK;
}

static Status write_reports(const Deliveries *deliveries, Run *run, Error *error) {
    SCOPED_JSON(report) = report_of_run(run);
    if (!report)
        return FAIL_MEMORY(error);
    for (const Output *output = deliveries->reports;
         output < deliveries->reports + run->settings->report_count; output++)
        TRY(report_is_page(output->name) ? report_write_page(output->stream, report, run, error)
                                         : report_write_json(output->stream, report, error));
    if (deliveries->plot.stream)
        report_write_plot(deliveries->plot.stream, &run->noise, &run->burst.format);
    return OK;
}

Status deliver(Deliveries *deliveries, Run *run, Error *error) {
    if (deliveries->picture.stream)
        TRY(write_pictures(deliveries, run, error));
    TRY(write_reports(deliveries, run, error));
    for (int i = 0; i < 2 * OUTPUT_COUNT; i++) {
        Output *output = output_at(deliveries, i % OUTPUT_COUNT);
        if (output->stream)
            TRY(i < OUTPUT_COUNT ? output_flush(output, error) : output_commit(output, error));
    }
    return OK;
}
