#include "burstdn/synth/synth.h"

#include "camera_body.h"
#include "darkroom.h"
#include "flaws.h"
#include "passing.h"
#include "star_field.h"
#include "truth.h"

#include "burstdn/io/output.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/scan.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_WIDTH = 800, DEFAULT_HEIGHT = 600, SCENE_MARGIN = 64 };

Synthesis synth_defaults(void) {
    return (Synthesis){.frames = 8,
                       .seed = 1,
                       .noise_a = 0.004F,
                       .noise_b = 0.0002F,
                       .shift = 4,
                       .rotation = 0.3F,
                       .perspective = 0.003F,
                       .kind = FILE_PNG,
                       .depth = 8,
                       .quality = 95,
                       .mosaic = "rggb",
                       .black = 512,
                       .band_period = 60,
                       .sharp_lens = 1};
}

bool synth_knows_mosaic(const char *name) {
    return camera_body_has_mosaic(name);
}

static Status write_shot(TestShot take, const char *path, Error *error) {
    const Studio *studio = take.studio;
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const Metadata metadata = camera_body_metadata(&take, &arena);
    TRY(path && !arena.failed ? output_open(&output, path, studio->synthesis->force, error)
                              : FAIL_MEMORY(error));
    TRY(darkroom_print(&image, &take, error));
    const Writing writing = {.kind = kind_of_extension(path),
                             .quality = studio->synthesis->quality,
                             .metadata = &metadata,
                             .unsigned_frame = take.kind != SHOT_ANSWER,
                             .without_preview = true,
                             .workers = studio->workers};
    if (picture_write(output.stream, &image, &writing, error) != OK)
        return FAIL_ABOUT(error, path);
    return output_commit(&output, error);
}

static void choose_formats(Studio *studio, int width, int height, bool grey) {
    const Synthesis *synthesis = studio->synthesis;
    studio->sensor = studio->format = format_plain(width, height, grey ? LAYOUT_GREY : LAYOUT_RGB,
                                                   synthesis->kind == FILE_JPEG ? 8 : synthesis->depth);
    if (synthesis->kind == FILE_RAW)
        studio->sensor = studio->format =
            camera_body_sensor(synthesis->mosaic, width, height, synthesis->black);
    else if (synthesis->camera)
        studio->sensor =
            camera_body_sensor(grey ? "mono" : synthesis->mosaic, width, height, synthesis->black);
}

static Status set_up(Studio *studio, Arena *arena, Error *error) {
    const Synthesis *synthesis = studio->synthesis;
    const int fineness = synthesis->sharp_lens;
    int width = DEFAULT_WIDTH, height = DEFAULT_HEIGHT;
    bool grey = false;
    if (synthesis->clean) {
        TRY(clean_scene_load(&studio->scene, &grey, synthesis->clean, arena, error));
        width = max_int(studio->scene.width / fineness, 1);
        height = max_int(studio->scene.height / fineness, 1);
    }
    choose_formats(studio, synthesis->width ? synthesis->width : width,
                   synthesis->height ? synthesis->height : height, grey || synthesis->grey);
    if (synthesis->fine_answer > 0) {
        const Format fine = take_of_fine_answer(studio).sensor;
        if (format_check_size(fine.width, fine.height, error) != OK)
            return FAIL_ABOUT(error, "--fine-answer");
    }
    if (!synthesis->clean)
        TRY(clean_scene_invent(&studio->scene, fineness * (studio->format.width + 2 * SCENE_MARGIN),
                               fineness * (studio->format.height + 2 * SCENE_MARGIN), studio->workers, arena,
                               error));
    if (synthesis->stars)
        TRY(star_field_invent(studio, arena, error));
    flaws_prepare(studio);
    passing_prepare(studio);
    clean_scene_prepare();
    return OK;
}

/* Frames left from another burst would be taken for this one's, so none but its own may be there. */
static Status check_folder(const Synthesis *synthesis, const char *folder, int count, Arena *arena,
                           Error *error) {
    Paths files = {0};
    if (is_folder(folder))
        TRY(scan_folder(&files, NULL, folder, arena, error));
    for (int i = 0; i < files.count; i++) {
        if (kind_of_extension(files.paths[i]) == FILE_OTHER)
            continue;
        const long number = strtol(path_name(files.paths[i]), NULL, 10);
        const char *own =
            number >= 0 && number < count ? truth_frame_name(synthesis, (int)number, arena) : NULL;
        if (!own || strcmp(own, path_name(files.paths[i])) != 0 ||
            (synthesis->clean && same_file(synthesis->clean, files.paths[i])))
            return FAIL(error, "%s: it would be taken for a frame of the burst; use another folder",
                        files.paths[i]);
        if (!synthesis->force)
            return FAIL(error, "%s: it exists already; --force replaces it", files.paths[i]);
    }
    return OK;
}

static Status write_answer(TestShot take, const char *folder, const char *name, Arena *arena, Error *error) {
    const char *extension = take.studio->format.raw ? "dng" : "png";
    return write_shot(take, arena_printf(arena, "%s/%s.%s", folder, name, extension), error);
}

static Status write_answers(const Studio *studio, const char *folder, Arena *arena, Error *error) {
    const Synthesis *synthesis = studio->synthesis;
    TRY(make_folders(folder, error));
    TRY(write_answer(take_of_answer(studio), folder, "clean", arena, error));
    if (synthesis->passers_by || synthesis->rain > 0) {
        TestShot deserted = take_of_answer(studio);
        deserted.deserted = true;
        TRY(write_answer(deserted, folder, "deserted", arena, error));
    }
    if (truth_has_unclipped_answer(synthesis))
        TRY(write_answer(take_of_unclipped_answer(studio), folder, "unclipped", arena, error));
    if (synthesis->fine_answer > 0)
        TRY(write_answer(take_of_fine_answer(studio), folder, "fine", arena, error));
    return truth_write(studio, arena_printf(arena, "%s/truth.json", folder), arena, error);
}

/* The numbered pictures of one folder. */
typedef struct {
    ShotKind kind;
    const char *folder;
    int count;
} ShotSeries;

static Status write_series(const Studio *studio, const ShotSeries *series, const Workers *watched,
                           Arena *arena, Error *error) {
    TRY(make_folders(series->folder, error));
    for (int i = 0; i < series->count; i++) {
        const bool frame = series->kind == SHOT_FRAME;
        const char *name = truth_frame_name(studio->synthesis, i, arena);
        TRY(write_shot(frame ? take_of_frame(studio, i) : take_for_calibration(studio, series->kind, i),
                       name ? arena_printf(arena, "%s/%s", series->folder, name) : NULL, error));
        if (frame && watched->progress)
            watched->progress(watched->observer, i + 1, series->count);
    }
    return OK;
}

Status synth_write(const Synthesis *synthesis, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Workers quiet = {.threads = workers->threads};
    Studio studio = {.synthesis = synthesis, .workers = &quiet};
    const char *answers = arena_printf(&arena, "%s/answer", synthesis->folder);
    const ShotSeries series[] = {
        {SHOT_FRAME, synthesis->folder, synthesis->frames},
        {SHOT_DARK, arena_printf(&arena, "%s/darks", synthesis->folder), synthesis->darks},
        {SHOT_FLAT, arena_printf(&arena, "%s/flats", synthesis->folder), synthesis->flats}};
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < COUNT_OF(series); i++)
        if (series[i].count)
            TRY(check_folder(synthesis, series[i].folder, series[i].count, &arena, error));
    TRY(set_up(&studio, &arena, error));
    TRY(write_answers(&studio, answers, &arena, error));
    for (int i = 0; i < COUNT_OF(series); i++)
        if (series[i].count)
            TRY(write_series(&studio, &series[i], workers, &arena, error));
    return OK;
}
