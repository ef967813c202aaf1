#include "burstdn/synth/synth.h"

#include "clean_scene.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/output.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/scan.h"
#include "burstdn/report/json.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_WIDTH = 800, DEFAULT_HEIGHT = 600, RAW_WHITE = 16383, SCENE_MARGIN = 64 };

static const float NEUTRAL[3] = {0.55F, 1, 0.7F}; /* the invented sensor's response to white */

/* The moving disc, in widths of the picture: its radius, where it starts, and its step from frame to frame.
 */
static const double MOVER_RADIUS = 0.08, MOVER_START = -0.2, MOVER_STEP = 0.025;

static const struct {
    const char *name, *pattern;
    Layout layout;
} MOSAICS[] = {
    {"rggb", "0112", LAYOUT_MOSAIC},
    {"bggr", "2110", LAYOUT_MOSAIC},
    {"grbg", "1021", LAYOUT_MOSAIC},
    {"gbrg", "1201", LAYOUT_MOSAIC},
    {"xtrans", "110112112110201021112110110112021201", LAYOUT_MOSAIC},
    {"mono", "0", LAYOUT_GREY},
    {"linear", "0", LAYOUT_RGB},
};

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
                       .black = 512};
}

static int mosaic_index(const char *name) {
    int index = COUNT_OF(MOSAICS) - 1;
    while (index >= 0 && strcmp(name, MOSAICS[index].name) != 0)
        index--;
    return index;
}

bool synth_knows_mosaic(const char *name) {
    return mosaic_index(name) >= 0;
}

typedef struct {
    const Synthesis *synthesis;
    const Workers *workers;
    CleanScene scene;
    Format format;
    Metadata metadata;
} Studio;

typedef struct {
    const Studio *studio;
    int index;
    bool clean;
    Homography motion, back; /* from the first frame to this one, and back */
    float gain;
    const Image *image;
} Shot;

static Shot plan_shot(const Studio *studio, int index) {
    const Synthesis *synthesis = studio->synthesis;
    Shot shot = {studio, index, false, HOMOGRAPHY_IDENTITY, HOMOGRAPHY_IDENTITY, 1, NULL};
    if (index == 0)
        return shot;
    Random random = {hash_bytes(&index, sizeof index, (uint64_t)synthesis->seed)};
    double draws[6];
    for (int i = 0; i < COUNT_OF(draws); i++)
        draws[i] = clamp_float(random_normal(&random), -3, 3);
    const double width = studio->format.width, height = studio->format.height,
                 angle = synthesis->rotation * draws[0] * M_PI / 180;
    const double tilt = synthesis->perspective / fmax(width, height);
    const Homography to_centre = homography_shift((1 - width) / 2, (1 - height) / 2);
    const Homography turn = {
        {cos(angle), -sin(angle), 0, sin(angle), cos(angle), 0, tilt * draws[1], tilt * draws[2], 1}};
    const Homography from_centre = homography_shift((width - 1) / 2 + synthesis->shift * draws[3],
                                                    (height - 1) / 2 + synthesis->shift * draws[4]);
    const Homography turned = homography_compose(&turn, &to_centre);
    shot.motion = homography_compose(&from_centre, &turned);
    shot.back = homography_invert(&shot.motion);
    shot.gain = (float)exp(synthesis->flicker * draws[5]);
    return shot;
}

static Colour light_at(const Shot *shot, int x, int y) {
    const Studio *studio = shot->studio;
    const Format *format = &studio->format;
    const int left = (studio->scene.width - format->width) / 2,
              top = (studio->scene.height - format->height) / 2;
    const Point seen = homography_apply(&shot->back, (Point){x, y});
    Colour colour = clean_scene_sample(&studio->scene, (Point){seen.x + left, seen.y + top});
    const double dx = seen.x - format->width * (0.5 + MOVER_START + MOVER_STEP * shot->index),
                 dy = seen.y - format->height / 2.0;
    const double radius = MOVER_RADIUS * format->width;
    if (studio->synthesis->mover && dx * dx + dy * dy < (radius + 1) * (radius + 1)) {
        const Colour skin = 1 - clean_scene_sample(&studio->scene, (Point){studio->scene.width / 2.0 + dy,
                                                                           studio->scene.height / 3.0 - dx});
        colour += ramp((float)(sqrt(dx * dx + dy * dy) - radius), 1, -1) * (skin - colour);
    }
    if (format->layout == LAYOUT_GREY)
        colour[0] = (colour[0] + colour[1] + colour[2]) / 3;
    return colour;
}

static Status shoot_row(const void *context, int y, Arena *scratch, Error *error) {
    (void)error;
    const Shot *shot = context;
    const Synthesis *synthesis = shot->studio->synthesis;
    const Format *format = &shot->image->format;
    const int samples = format->layout == LAYOUT_RGB ? 3 : 1;
    Plane rows[MOST_PLANES];
    for (int s = 0; s < MOST_PLANES; s++)
        rows[s] = plane_new(scratch, format->width, 1);
    if (scratch->failed)
        return FAILED;
    Random noise = {hash_bytes((int[]){shot->index, y}, 2 * sizeof(int), (uint64_t)synthesis->seed)},
           defects = {hash_bytes(&y, sizeof y, ~(uint64_t)synthesis->seed)};
    for (int x = 0; x < format->width; x++) {
        const Colour light = light_at(shot, x, y);
        for (int s = 0; s < samples; s++) {
            const int c = format->layout == LAYOUT_MOSAIC ? format_colour_at(format, x, y) : s;
            float value = shot->gain * (format->raw ? srgb_decode(light[c]) / format->balance[c] : light[c]);
            if (!shot->clean)
                value += sqrtf(synthesis->noise_a * max_float(value, 0) + synthesis->noise_b) *
                         random_normal(&noise);
            if (!shot->clean && format->raw && random_uniform(&defects) < synthesis->hot_pixels)
                value += 0.5F;
            rows[s].data[x] = format->raw ? min_float(value, 1) : value;
        }
    }
    image_put(shot->image, rows, 0, y);
    return OK;
}

static Status write_shot(Shot shot, const char *path, Error *error) {
    const Studio *studio = shot.studio;
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const Format *frames = &studio->format,
                 format = shot.clean && !frames->raw
                              ? format_plain(frames->width, frames->height, frames->layout, 16)
                              : *frames;
    TRY(path ? output_open(&output, path, studio->synthesis->force, error) : FAIL_MEMORY(error));
    TRY(image_create(&image, &format, error));
    shot.image = &image;
    TRY(parallel_for(studio->workers, format.height, shoot_row, &shot, error));
    const Writing writing = {.kind = kind_of_extension(path),
                             .quality = studio->synthesis->quality,
                             .metadata = &studio->metadata,
                             .unsigned_frame = !shot.clean,
                             .workers = studio->workers};
    if (picture_write(output.stream, &image, &writing, error) != OK)
        return FAIL_ABOUT(error, path);
    return output_commit(&output, error);
}

/* A camera with sRGB's primaries, under a name that no developer has settings for. */
static void fit_sensor(Studio *studio, Arena *arena) {
    Format *format = &studio->format;
    const char *pattern = MOSAICS[mosaic_index(studio->synthesis->mosaic)].pattern;
    *format = format_plain(format->width, format->height,
                           MOSAICS[mosaic_index(studio->synthesis->mosaic)].layout, 16);
    format->raw = true;
    format->black = (float)studio->synthesis->black;
    format->white = RAW_WHITE;
    format->period = (int)lround(sqrt((double)strlen(pattern)));
    for (int y = 0; y < MOSAIC_SIZE; y++)
        for (int x = 0; x < MOSAIC_SIZE; x++)
            format->colours[y][x] =
                (uint8_t)(pattern[y % format->period * format->period + x % format->period] - '0');
    Metadata *metadata = &studio->metadata;
    directory_set_text(&metadata->main, TAG_MAKE, "Synthetic", arena);
    directory_set_text(&metadata->main, TAG_MODEL, "Sensor", arena);
    directory_set_number(&metadata->main, TAG_ORIENTATION, TYPE_SHORT, 1, arena);
    directory_set_text(&metadata->camera, TAG_UNIQUE_MODEL, "Synthetic Sensor", arena);
    if (format->layout == LAYOUT_GREY)
        return;
    double matrix[9];
    for (int i = 0; i < 9; i++) {
        matrix[i] = NEUTRAL[i / 3] * XYZ_TO_SRGB[i];
        format->balance[i / 3] = 1 / NEUTRAL[i / 3];
    }
    directory_set_numbers(&metadata->camera, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, matrix, 9, arena);
    directory_set_number(&metadata->camera, TAG_ILLUMINANT, TYPE_SHORT, ILLUMINANT_D65, arena);
    directory_set_numbers(&metadata->camera, TAG_NEUTRAL, TYPE_RATIONAL,
                          (double[]){NEUTRAL[0], NEUTRAL[1], NEUTRAL[2]}, 3, arena);
}

static Status set_up(Studio *studio, Arena *arena, Error *error) {
    const Synthesis *synthesis = studio->synthesis;
    bool grey = false;
    if (synthesis->clean)
        TRY(clean_scene_load(&studio->scene, &grey, synthesis->clean, arena, error));
    const int width = synthesis->width   ? synthesis->width
                      : synthesis->clean ? studio->scene.width
                                         : DEFAULT_WIDTH;
    const int height = synthesis->height  ? synthesis->height
                       : synthesis->clean ? studio->scene.height
                                          : DEFAULT_HEIGHT;
    if (!synthesis->clean)
        TRY(clean_scene_invent(&studio->scene, width + 2 * SCENE_MARGIN, height + 2 * SCENE_MARGIN,
                               studio->workers, arena, error));
    studio->format = format_plain(width, height, grey || synthesis->grey ? LAYOUT_GREY : LAYOUT_RGB,
                                  synthesis->kind == FILE_JPEG ? 8 : synthesis->depth);
    if (synthesis->kind == FILE_RAW)
        fit_sensor(studio, arena);
    clean_scene_prepare();
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

static const char *frame_name(const Synthesis *synthesis, int index, Arena *arena) {
    return arena_printf(arena, "%0*d.%s", synthesis->frames > 1000 ? 4 : 3, index,
                        extension_of_kind(synthesis->kind));
}

static Status write_truth(const Studio *studio, const char *path, Arena *arena, Error *error) {
    const Synthesis *synthesis = studio->synthesis;
    SCOPED_JSON(truth) = json_pack(
        "{s:i, s:I, s:{s:o, s:o}, s:[]}", "version", 1, "seed", (json_int_t)synthesis->seed, "noise", "a",
        json_measure(synthesis->noise_a), "b", json_measure(synthesis->noise_b), "frames");
    for (int i = 0; i < synthesis->frames; i++) {
        const Shot shot = plan_shot(studio, i);
        if (json_array_append_new(json_object_get(truth, "frames"),
                                  json_pack("{s:s, s:o, s:o}", "file", frame_name(synthesis, i, arena),
                                            "homography", json_homography(&shot.motion), "gain",
                                            json_measure(shot.gain))) != 0)
            return FAIL_MEMORY(error);
    }
    SCOPED_OUTPUT(output);
    TRY(path ? output_open(&output, path, synthesis->force, error) : FAIL_MEMORY(error));
    TRY(report_write_json(output.stream, truth, error));
    return output_commit(&output, error);
}

/* Frames left from another burst would be taken for this one's, so none but its own may be there. */
static Status check_folder(const Synthesis *synthesis, Arena *arena, Error *error) {
    Paths files = {0};
    if (is_folder(synthesis->folder))
        TRY(scan_folder(&files, NULL, synthesis->folder, arena, error));
    for (int i = 0; i < files.count; i++) {
        if (kind_of_extension(files.paths[i]) == FILE_OTHER)
            continue;
        const long number = strtol(path_name(files.paths[i]), NULL, 10);
        const char *own =
            number >= 0 && number < synthesis->frames ? frame_name(synthesis, (int)number, arena) : NULL;
        if (!own || strcmp(own, path_name(files.paths[i])) != 0 ||
            (synthesis->clean && same_file(synthesis->clean, files.paths[i])))
            return FAIL(error, "%s: it would be taken for a frame of the burst; use another folder",
                        files.paths[i]);
        if (!synthesis->force)
            return FAIL(error, "%s: it exists already; --force replaces it", files.paths[i]);
    }
    return OK;
}

Status synth_write(const Synthesis *synthesis, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Workers quiet = {.threads = workers->threads};
    Studio studio = {.synthesis = synthesis, .workers = &quiet};
    TRY(check_folder(synthesis, &arena, error));
    const char *answer = arena_printf(&arena, "%s/answer", synthesis->folder);
    TRY(set_up(&studio, &arena, error));
    TRY(make_folders(answer, error));
    Shot clean = plan_shot(&studio, 0);
    clean.clean = true;
    TRY(write_shot(clean, arena_printf(&arena, "%s/clean.%s", answer, studio.format.raw ? "dng" : "png"),
                   error));
    TRY(write_truth(&studio, arena_printf(&arena, "%s/truth.json", answer), &arena, error));
    for (int i = 0; i < synthesis->frames; i++) {
        const char *name = frame_name(synthesis, i, &arena);
        TRY(write_shot(plan_shot(&studio, i),
                       name ? arena_printf(&arena, "%s/%s", synthesis->folder, name) : NULL, error));
        if (workers->progress)
            workers->progress(workers->observer, i + 1, synthesis->frames);
    }
    return OK;
}
