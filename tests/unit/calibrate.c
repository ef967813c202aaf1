/* Darks and flats. */
#include "support.h"

#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"

#include <math.h>
#include <stdio.h>

enum { WIDTH = 160, HEIGHT = 120 };

/* On a tripod, so that nothing else can tell the marks from the scene. */
static Synthesis still_burst(FileKind kind, const char *mosaic, const char *folder) {
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, 3);
    synthesis.folder = folder;
    synthesis.kind = kind;
    synthesis.camera = kind != FILE_RAW;
    synthesis.mosaic = mosaic;
    synthesis.noise_a = 2e-4F;
    synthesis.noise_b = 2e-6F;
    synthesis.brightness = -1;
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    return synthesis;
}

static Settings settings_with(const char *dark, const char *flat) {
    Settings settings = test_settings();
    settings.fuse.method = METHOD_AVERAGE;
    settings.calibration = (CalibrationFiles){.paths = {dark, flat}};
    return settings;
}

static float error_with(Synthesis synthesis, bool dark, bool flat) {
    const bool raw = synthesis.kind == FILE_RAW;
    const char *folder = synthesis.folder;
    Settings settings = settings_with(dark ? arena_printf(&test_arena, "%s/darks", folder) : NULL,
                                      flat ? arena_printf(&test_arena, "%s/flats", folder) : NULL);
    settings.inputs.operands.paths = arena_copy(&test_arena, &folder, sizeof folder);
    settings.outputs.path = raw ? "out.dng" : "out.tif";
    denoise(settings);
    return rms_difference(
        load_plane(settings.outputs.path),
        load_plane(arena_printf(&test_arena, "%s/answer/clean.%s", folder, raw ? "dng" : "png")));
}

static void glow_and_uneven_light_go_in_every_format(void **state) {
    (void)state;
    Synthesis bursts[] = {still_burst(FILE_RAW, "rggb", "bayer"), still_burst(FILE_RAW, "xtrans", "xtrans"),
                          still_burst(FILE_RAW, "linear", "linear"), still_burst(FILE_JPEG, "rggb", "jpeg"),
                          still_burst(FILE_PNG, "mono", "png")};
    for (int i = 0; i < COUNT_OF(bursts); i++) {
        synthesise(bursts[i]);
        const float sound = error_with(bursts[i], false, false);
        bursts[i].amp_glow = 0.1F;
        bursts[i].vignetting = 0.4F;
        bursts[i].dust = 3;
        bursts[i].darks = bursts[i].flats = 6;
        synthesise(bursts[i]);
        assert_below(3 * sound, error_with(bursts[i], false, false));
        assert_below(error_with(bursts[i], true, true), 1.5F * sound); /* the corners had less light */
    }
}

static void hot_pixels_leave_jpegs_from_a_tripod(void **state) {
    (void)state;
    Synthesis synthesis = still_burst(FILE_JPEG, "rggb", "in");
    synthesise(synthesis);
    const float sound = error_with(synthesis, false, false);
    synthesis.hot_pixels = 0.001F;
    synthesis.darks = 4;
    synthesise(synthesis);
    assert_below(2 * sound, error_with(synthesis, false, false));
    assert_below(error_with(synthesis, true, false), 1.25F * sound);
}

static void save_in(const char *folder, int number, Plane plane) {
    save_frame(99, plane);
    assert_ok(make_folders(folder, &test_error));
    assert_int_equal(rename("in/99.tif", arena_printf(&test_arena, "%s/%d.tif", folder, number)), 0);
}

static void a_ray_in_one_dark_or_a_speck_in_one_flat_does_no_harm(void **state) {
    (void)state;
    static const int COUNTS[] = {2, 3, 20};
    const Rect spot = {20, 20, 4, 4};
    save_frame(0, flat_plane(WIDTH, HEIGHT, 0.5F));
    for (int k = 0; k < COUNT_OF(COUNTS); k++) {
        for (int i = 0; i < COUNTS[k]; i++) {
            const Plane dark = noisy_plane(flat_plane(WIDTH, HEIGHT, 0.02F), 0.002F, (uint64_t)i);
            const Plane flat =
                noisy_plane(flat_plane(WIDTH, HEIGHT, i % 2 ? 0.7F : 0.8F), 0.002F, (uint64_t)i + 50);
            if (i == 1) {
                plane_fill(plane_view(dark, spot), 0.9F);
                plane_fill(plane_view(flat, spot), 0.2F);
            }
            save_in("darks", i, dark);
            save_in("flats", i, flat);
        }
        denoise(settings_with("darks", "flats"));
        const Plane result = load_plane("out.tif");
        const float wanted = srgb_encode(srgb_decode(0.5F) - srgb_decode(0.02F));
        assert_near(plane_mean(result), wanted, 3e-4);
        assert_near(plane_mean(plane_view(result, spot)), wanted, 2e-3);
    }
}

static void what_was_blown_stays_white_unless_it_was_hot(void **state) {
    (void)state;
    const Rect blown = {10, 10, 20, 20}, pushed = {130, 10, 20, 20}, hot = {80, 100, 1, 1};
    const Plane frame = flat_plane(WIDTH, HEIGHT, 0.5F), flat = flat_plane(WIDTH, HEIGHT, 0.6F);
    const Plane dark = flat_plane(WIDTH, HEIGHT, 0.1F);
    plane_fill(plane_view(frame, blown), 1);
    plane_fill(plane_view(flat, blown), 0.8F);
    plane_fill(plane_view(frame, pushed), 0.9F);
    plane_fill(plane_view(flat, pushed), 0.4F);
    plane_fill(plane_view(frame, hot), 1);
    plane_fill(plane_view(dark, hot), 1);
    save_frame(0, frame);
    save_in("darks", 0, dark);
    save_in("flats", 0, flat);
    denoise(settings_with("darks/0.tif", "flats/0.tif"));
    const Plane result = load_plane("out.tif");
    assert_near(plane_mean(plane_view(result, blown)), 1, 1e-6);
    assert_near(plane_mean(plane_view(result, pushed)), 1, 1e-6);
    assert_near(*plane_at(result, hot.x, hot.y), *plane_at(result, hot.x, hot.y + 5), 1e-3);
}

static void the_flats_gain_is_known_and_follows_the_light(void **state) {
    (void)state;
    const Plane flat = flat_plane(WIDTH, HEIGHT, srgb_encode(0.6F));
    plane_fill(plane_view(flat, (Rect){0, 0, 64, HEIGHT}), srgb_encode(0.3F));
    save_frame(0, flat_plane(WIDTH, HEIGHT, 0.3F));
    save_in("flats", 0, flat);
    const Calibrated *calibrated = &denoise(settings_with(NULL, "flats"))->burst.calibrated;
    assert_near(calibrated_flat_gain(calibrated, 0, (Point){20, 50}), 2, 0.002);
    assert_near(calibrated_flat_gain(calibrated, 0, (Point){130, 50}), 1, 0.002);
    assert_near(
        calibrated_flat_gain(&denoise(settings_with(NULL, NULL))->burst.calibrated, 0, (Point){20, 50}), 1,
        0);
}

static void noise_below_a_dark_is_not_clipped(void **state) {
    (void)state;
    Synthesis synthesis = still_burst(FILE_RAW, "rggb", "in");
    synthesis.black = 0;
    synthesis.brightness = -10;
    synthesis.amp_glow = 0.1F;
    synthesis.darks = 4;
    synthesise(synthesis);
    error_with(synthesis, true, false);
    const Rect corner = {WIDTH - 20, 0, 20, 20};
    assert_near(mean_difference(plane_view(load_plane("out.dng"), corner),
                                plane_view(load_plane("in/answer/clean.dng"), corner)),
                0, 4e-4);
}

static void a_brackets_shorter_frames_have_less_of_the_dark(void **state) {
    (void)state;
    Synthesis synthesis = still_burst(FILE_RAW, "rggb", "in");
    synthesis.bracket = (FrameCycle){2, {0, -2}};
    synthesis.frames = 2;
    synthesis.amp_glow = 0.1F;
    synthesis.darks = 3;
    synthesise(synthesis);
    Settings settings = settings_with("in/darks", NULL);
    settings.inputs.operands.paths = (const char *[]){"in/001.dng"};
    settings.outputs.path = "out.dng";
    assert_non_null(denoise(settings)->burst.calibrated.warnings[CALIBRATION_DARK].text);
    assert_near(plane_mean(load_plane("out.dng")), plane_mean(load_plane("in/answer/clean.dng")) / 4, 3e-4);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(glow_and_uneven_light_go_in_every_format),
                                       TEST(hot_pixels_leave_jpegs_from_a_tripod),
                                       TEST(a_ray_in_one_dark_or_a_speck_in_one_flat_does_no_harm),
                                       TEST(what_was_blown_stays_white_unless_it_was_hot),
                                       TEST(the_flats_gain_is_known_and_follows_the_light),
                                       TEST(noise_below_a_dark_is_not_clipped),
                                       TEST(a_brackets_shorter_frames_have_less_of_the_dark)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
