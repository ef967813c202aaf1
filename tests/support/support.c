#include "support.h"

#include "synth/clean_scene.h"

#include "burstdn/align/sift.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/io/picture.h"
#include "burstdn/pipeline.h"
#include "burstdn/report/json.h"
#include "burstdn/synth/synth.h"

#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_RUNS = 64 };

NEW_ERROR(test_error);
Arena test_arena;
const Workers TEST_WORKERS = {.threads = 2};

static char folder[PATH_MAX];
static Run *runs[MOST_RUNS];
static int run_count;

void check_status(Status status, const Error *error, const char *call) {
    if (status != OK)
        fail_msg("%s: %s", call, error->text);
}

void check_order(double value, double limit, const char *value_text, const char *limit_text) {
    if (!(value <= limit))
        fail_msg("%s is %g, above %s (%g)", value_text, value, limit_text, limit);
}

int enter_test(void **state) {
    (void)state;
    assert_ok(sift_prepare(&test_error));
    clean_scene_prepare();
    format_text(folder, sizeof folder, "%s/burstdn-test-XXXXXX", temporary_folder());
    return kernels_select(getenv("BURSTDN_CPU"), &test_error) == OK && mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

int leave_test(void **state) {
    (void)state;
    while (run_count)
        run_destroy(runs[--run_count]);
    arena_free(&test_arena);
    return chdir("/") || nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

Plane flat_plane(int width, int height, float level) {
    const Plane plane = plane_new(&test_arena, width, height);
    plane_fill(plane, level);
    return plane;
}

Plane copy_of(Plane plane) {
    const Plane copy = flat_plane(plane.width, plane.height, 0);
    plane_copy(copy, plane);
    return copy;
}

Plane textured_plane(int width, int height) {
    CleanScene scene;
    assert_ok(clean_scene_invent(&scene, width, height, &TEST_WORKERS, &test_arena, &test_error));
    const Plane plane = flat_plane(width, height, 0);
    for (int i = 0; i < width * height; i++)
        *plane_at(plane, i % width, i / width) = scene.pixels[i][1];
    return plane;
}

Plane moved_plane(Plane plane, Homography motion) {
    const Plane moved = copy_of(plane);
    REWIND_AT_EXIT(&test_arena);
    const int width = plane.width, count = width * plane.height;
    const CleanScene scene = {NEW(&test_arena, Colour, count), width, plane.height};
    const Homography back = homography_invert(&motion);
    for (int i = 0; i < count; i++)
        scene.pixels[i] = (Colour){*plane_at(plane, i % width, i / width)};
    for (int y = 0; y < plane.height; y++)
        for (int x = 0; x < width; x++)
            *plane_at(moved, x, y) = clean_scene_sample(&scene, homography_apply(&back, (Point){x, y}))[0];
    return moved;
}

Plane blurred_plane(Plane plane, int passes) {
    const Plane blurred = copy_of(plane);
    for (int pass = 0; pass < passes; pass++) {
        REWIND_AT_EXIT(&test_arena);
        const Plane window = plane_window(&test_arena, blurred, rect_grow(plane_rect(plane), 1));
        assert_ok(filter_smooth(blurred, plane_inset(window, 1), &TAPS_BOX3, &test_arena));
    }
    return blurred;
}

Plane noisy_plane(Plane plane, float sigma, uint64_t seed) {
    const Plane noisy = copy_of(plane);
    Random random = {hash_bytes(&seed, sizeof seed, 0)};
    for (int y = 0; y < plane.height; y++)
        for (int x = 0; x < plane.width; x++)
            *plane_at(noisy, x, y) += sigma * random_normal(&random);
    return noisy;
}

void save_frame(int number, Plane plane) {
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const Format format = format_plain(plane.width, plane.height, LAYOUT_GREY, 16);
    assert_ok(make_folders("in", &test_error));
    assert_ok(image_create(&image, &format, &test_error));
    image_put(&image, &plane, 0, 0);
    assert_ok(output_open(&output, arena_printf(&test_arena, "in/%d.tif", number), true, &test_error));
    assert_ok(picture_write(output.stream, &image, &(Writing){.kind = FILE_TIFF, .unsigned_frame = true},
                            &test_error));
    assert_ok(output_commit(&output, &test_error));
}

Plane load_plane(const char *path) {
    SCOPED_IMAGE(image);
    assert_ok(picture_load(&image, path, &test_error));
    const Plane plane = flat_plane(image.format.width, image.format.height, 0);
    for (int y = 0; y < plane.height; y++)
        for (int x = 0; x < plane.width; x++)
            *plane_at(plane, x, y) = image_sample(&image, image.format.layout == LAYOUT_RGB ? 3 * x : x, y);
    return plane;
}

Settings test_settings(void) {
    static const char *inputs[] = {"in"};
    Settings settings = settings_defaults();
    settings.inputs.operands = (Paths){inputs, 1};
    settings.inputs.reference = "first";
    settings.outputs.path = "out.tif";
    settings.outputs.force = true;
    return settings;
}

static Run *run_with(Settings settings, Status (*pipeline)(Run *, Error *)) {
    assert_true(run_count < MOST_RUNS);
    Run *run = runs[run_count++] =
        run_create(arena_copy(&test_arena, &settings, sizeof settings), (Observer){0});
    assert_ok(pipeline(run, &test_error));
    return run;
}

Run *denoise(Settings settings) {
    return run_with(settings, pipeline_denoise);
}

Run *measure_noise(Settings settings) {
    return run_with(settings, pipeline_measure_noise);
}

Synthesis test_synthesis(int width, int height, int frames) {
    Synthesis synthesis = synth_defaults();
    synthesis.folder = "in";
    synthesis.force = true;
    synthesis.width = width;
    synthesis.height = height;
    synthesis.frames = frames;
    return synthesis;
}

void synthesise(Synthesis synthesis) {
    assert_ok(synth_write(&synthesis, &TEST_WORKERS, &test_error));
}

Homography true_homography(int frame) {
    SCOPED_JSON(truth) = json_load_file("in/answer/truth.json", 0, NULL);
    const json_t *numbers =
        json_object_get(json_array_get(json_object_get(truth, "frames"), (size_t)frame), "homography");
    assert_int_equal(json_array_size(numbers), 9);
    Homography h;
    for (size_t i = 0; i < 9; i++)
        h.m[i] = json_number_value(json_array_get(numbers, i));
    return h;
}

Plane difference_of(Plane a, Plane b) {
    const Plane difference = copy_of(a);
    plane_add(difference, b, -1);
    return difference;
}

float mean_difference(Plane a, Plane b) {
    return plane_mean(a) - plane_mean(b);
}

float rms_difference(Plane a, Plane b) {
    REWIND_AT_EXIT(&test_arena);
    const Plane difference = difference_of(a, b);
    plane_multiply(difference, difference, difference);
    return sqrtf(plane_mean(difference));
}

float correlation(Plane a, Plane b, int dx, int dy) {
    const float a_mean = plane_mean(a), b_mean = plane_mean(b);
    double products = 0, a_squares = 0, b_squares = 0;
    for (int y = 0; y + dy < a.height; y++) {
        for (int x = 0; x + dx < a.width; x++) {
            const double first = *plane_at(a, x, y) - a_mean, second = *plane_at(b, x + dx, y + dy) - b_mean;
            products += first * second;
            a_squares += first * first;
            b_squares += second * second;
        }
    }
    return (float)(products / sqrt(a_squares * b_squares));
}
