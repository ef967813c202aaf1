/* Marks on the sensor. Each is judged against the same burst, with the same noise, from a flawless sensor. */
#include "support.h"

#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/load/budget.h"

#include <math.h>

static void hot_photosites_are_mended_up_to_the_edges(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(300, 204, 6);
    synthesis.kind = FILE_RAW;
    synthesis.noise_a = 0.001F;
    synthesis.noise_b = 1e-5F;
    synthesis.hot_pixels = 0.002F;
    for (int tripod = 0; tripod < 2; tripod++) {
        synthesis.shift = tripod ? 0 : 5;
        synthesis.rotation = synthesis.perspective = 0;
        synthesise(synthesis);
        Settings settings = test_settings();
        settings.outputs.path = "out.dng";
        assert_near(denoise(settings)->burst.marks.photosite_count, 0.002 * 300 * 204, 25);
        const Plane errors = difference_of(load_plane("out.dng"), load_plane("in/answer/clean.dng"));
        int left = 0, left_at_edges = 0;
        for (int i = 0; i < errors.width * errors.height; i++) {
            const Rect site = {i % errors.width, i / errors.width, 1, 1};
            const bool hot = *plane_at(errors, site.x, site.y) > 0.15F;
            left += hot;
            left_at_edges += hot && !rect_contains(rect_grow(plane_rect(errors), -2), site);
        }
        assert_below(left, 10); /* of about 120: neighbours and strong edges hide a few */
        assert_int_equal(left_at_edges, 0);
    }
}

static void points_of_light_are_not_mended(void **state) {
    (void)state;
    const Plane sky = flat_plane(300, 204, 0.1F);
    for (int i = 0; i < 60; i++)
        *plane_at(sky, 11 + i % 10 * 29, 13 + i / 10 * 31) = 4;
    const Plane stars = copy_of(sky);
    assert_ok(filter_smooth(stars,
                            plane_inset(plane_window(&test_arena, sky, rect_grow(plane_rect(sky), 1)), 1),
                            &TAPS_TENT, &test_arena));
    save_frame(0, stars);
    Synthesis synthesis = test_synthesis(300, 204, 6);
    synthesis.clean = "in/0.tif";
    synthesis.folder = "raw";
    synthesis.kind = FILE_RAW;
    synthesis.noise_a = 0.001F;
    synthesis.noise_b = 1e-5F;
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    synthesise(synthesis);
    Settings settings = test_settings();
    settings.inputs.operands.paths = (const char *[]){"raw"};
    settings.outputs.path = "out.dng";
    assert_int_equal(denoise(settings)->burst.marks.photosite_count, 0);
}

enum { WIDTH = 256, HEIGHT = 224, FRAMES = 6 };

/* A hand-held burst whose noise and marks are those of photosites. */
static Synthesis camera_burst(FileKind kind, const char *mosaic) {
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, FRAMES);
    synthesis.kind = kind;
    synthesis.camera = kind != FILE_RAW;
    synthesis.mosaic = mosaic;
    synthesis.noise_a = 0.001F;
    synthesis.noise_b = 1e-5F;
    synthesis.shift = 7;
    return synthesis;
}

static Synthesis on_a_tripod(Synthesis synthesis) {
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    return synthesis;
}

typedef struct {
    const Marks *marks;
    Plane picture;
    float error;
} Merged;

/* The plain mean shows what is left of a mark, and no smoothing hides it. */
static Merged merged(Synthesis synthesis) {
    const bool raw = synthesis.kind == FILE_RAW;
    static int number;
    const char **folder = NEW(&test_arena, const char *, 1);
    *folder = synthesis.folder = arena_printf(&test_arena, "burst%d", number++);
    synthesise(synthesis);
    Settings settings = test_settings();
    settings.inputs.operands.paths = folder;
    settings.fuse.method = METHOD_AVERAGE;
    settings.outputs.path = raw ? "out.dng" : "out.tif";
    const Marks *marks = &denoise(settings)->burst.marks;
    const Plane picture = load_plane(settings.outputs.path);
    const Plane clean =
        load_plane(arena_printf(&test_arena, "%s/answer/clean.%s", *folder, raw ? "dng" : "png"));
    return (Merged){marks, picture, rms_difference(picture, clean)};
}

static void assert_no_marks(const Marks *marks) {
    assert_below(marks->photosite_count, 1); /* noise may do that once */
    assert_int_equal(marks->point_count + marks->line_count + marks->speck_count, 0);
    assert_false(marks_have_stripes(marks, ALONG_ROWS) || marks_have_stripes(marks, ALONG_COLUMNS));
    assert_null(marks->pattern);
}

/* Returns the marks that were found. The error may be `most_loss` times that of the sound burst. */
static const Marks *assert_mended(Synthesis marked, Synthesis sound, float most_loss) {
    const Merged flawless = merged(sound), mended = merged(marked);
    assert_no_marks(flawless.marks);
    assert_below(mended.error, most_loss * flawless.error);
    return mended.marks;
}

static void hot_pixels_leave_developed_frames(void **state) {
    (void)state;
    Synthesis bursts[] = {camera_burst(FILE_JPEG, "rggb"), camera_burst(FILE_PNG, "rggb"),
                          camera_burst(FILE_JPEG, "rggb"), camera_burst(FILE_RAW, "linear"),
                          on_a_tripod(camera_burst(FILE_TIFF, "mono"))};
    bursts[2].stars = 150;
    for (int i = 0; i < COUNT_OF(bursts); i++) {
        Synthesis marked = bursts[i];
        marked.brightness = bursts[i].brightness = marked.stars ? 0 : -2;
        marked.hot_pixels = 4e-4F;
        assert_below(12, assert_mended(marked, bursts[i], 1.05F)->point_count);
    }
}

static void dead_lines_are_filled(void **state) {
    (void)state;
    const Synthesis bursts[] = {camera_burst(FILE_RAW, "rggb"), camera_burst(FILE_RAW, "xtrans"),
                                camera_burst(FILE_JPEG, "rggb"), on_a_tripod(camera_burst(FILE_RAW, "rggb"))};
    for (int i = 0; i < COUNT_OF(bursts); i++) {
        Synthesis marked = bursts[i];
        marked.dead_rows = marked.dead_columns = 1;
        assert_int_equal(assert_mended(marked, bursts[i], bursts[i].shift > 0 ? 1.06F : 1.3F)->line_count, 2);
    }
}

static void dust_is_divided_out_whatever_the_light_does(void **state) {
    (void)state;
    Synthesis bursts[] = {camera_burst(FILE_RAW, "rggb"), camera_burst(FILE_JPEG, "rggb")};
    bursts[1].flicker = 0.1F;
    for (int i = 0; i < COUNT_OF(bursts); i++) {
        bursts[i].shift = 12;
        Synthesis marked = bursts[i];
        marked.dust = 6;
        assert_below(4, assert_mended(marked, bursts[i], 1.05F)->speck_count);
    }
}

static void stripes_are_subtracted(void **state) {
    (void)state;
    const Synthesis raw = camera_burst(FILE_RAW, "rggb"), developed = camera_burst(FILE_PNG, "rggb");
    Synthesis rows = raw, columns = developed;
    rows.row_pattern = columns.column_pattern = 0.01F;
    assert_true(
        marks_have_stripes(assert_mended(rows, raw, 1.15F), ALONG_ROWS)); /* unmended, both lose half */
    assert_true(marks_have_stripes(assert_mended(columns, developed, 1.3F), ALONG_COLUMNS));
}

static void a_pattern_of_pixels_is_subtracted(void **state) {
    (void)state;
    const Synthesis sound = camera_burst(FILE_RAW, "rggb");
    Synthesis marked = sound;
    marked.pixel_pattern = 0.02F;
    assert_non_null(assert_mended(marked, sound, 1.35F)->pattern); /* unmended, 2 */
}

static void what_is_no_mark_is_left_alone(void **state) {
    (void)state;
    for (int raw = 0; raw < 2; raw++) {
        const Synthesis plain = camera_burst(raw ? FILE_RAW : FILE_JPEG, "rggb");
        Synthesis bursts[] = {plain, plain, on_a_tripod(plain), on_a_tripod(plain)};
        bursts[0].bands = 0.2F;
        bursts[0].passers_by = 3;
        bursts[1].bracket = (FrameCycle){3, {0, -2, 2}};
        bursts[2].stars = bursts[3].stars = 300;
        bursts[3].sky_drift = (Point){3, 1};
        for (int i = 0; i < COUNT_OF(bursts); i++)
            assert_no_marks(merged(bursts[i]).marks);
    }
}

/* The frames lie on disk, and so does the pattern. */
static void mending_does_not_depend_on_threads_or_memory(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst(FILE_JPEG, "rggb");
    synthesis.hot_pixels = 3e-4F;
    synthesis.dead_rows = 1;
    synthesis.pixel_pattern = 0.015F;
    synthesis.column_pattern = 0.008F;
    synthesis.dust = 3;
    synthesise(synthesis);
    Settings settings = test_settings();
    settings.fuse.method = METHOD_AVERAGE;
    settings.threads = 2;
    const Format format = denoise(settings)->burst.format;
    const Workload work = {.frames = format,
                           .result = format,
                           .frame_count = FRAMES,
                           .method = METHOD_AVERAGE,
                           .output = FILE_TIFF};
    const Plane roomy = load_plane("out.tif");
    Budget budget;
    assert_ok(budget_plan(&budget, &work, 1U << 30, 1, &test_error));
    settings.memory = (1U << 30) - budget.store_allowance + 1000;
    settings.threads = 1;
    const Burst *burst = &denoise(settings)->burst;
    assert_below(1, store_spilled_frames(burst->store));
    assert_true(burst->marks.point_count && burst->marks.line_count && burst->marks.pattern);
    assert_int_equal(store_spilled_frames(burst->marks.pattern), 1);
    assert_below(rms_difference(load_plane("out.tif"), roomy), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(hot_photosites_are_mended_up_to_the_edges),   TEST(points_of_light_are_not_mended),
        TEST(hot_pixels_leave_developed_frames),           TEST(dead_lines_are_filled),
        TEST(dust_is_divided_out_whatever_the_light_does), TEST(stripes_are_subtracted),
        TEST(a_pattern_of_pixels_is_subtracted),           TEST(what_is_no_mark_is_left_alone),
        TEST(mending_does_not_depend_on_threads_or_memory)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
