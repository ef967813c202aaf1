/* Brackets, with and without --hdr. */
#include "support.h"

#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"
#include "burstdn/deliver/tone_map.h"

#include <math.h>

enum { WIDTH = 320, HEIGHT = 240, STEP = 4 /* stops */ };

/* The synthesiser's window, without its edges, and parts of the room. */
static const Rect WINDOW = {204, 34, 72, 82}, WALL = {16, 16, 160, 208}, BESIDE_WINDOW = {190, 34, 8, 82};

static Synthesis bracket_of(FileKind kind) {
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, 5);
    synthesis.kind = kind;
    synthesis.camera = kind != FILE_RAW;
    synthesis.contrast = synthesis.camera ? 0.5F : 0;
    synthesis.noise_a = 4e-4F;
    synthesis.noise_b = 4e-6F;
    synthesis.shift = 1.5F;
    synthesis.brightness = synthesis.camera ? -1 : -3;
    synthesis.window = STEP - synthesis.brightness;
    /* The darkest raw shows the room only far below its noise. A camera would clip that, so JPEGs need
     * smaller steps. */
    synthesis.bracket = (FrameCycle){synthesis.camera ? 5 : 3, {0, -STEP, STEP, -STEP / 2.0F, STEP / 2.0F}};
    return synthesis;
}

static Run *merged(const char *path, bool hdr) {
    Settings settings = test_settings();
    settings.outputs.path = path;
    settings.outputs.hdr = hdr;
    return denoise(settings);
}

static float error_in(Rect part, Plane picture, Plane truth) {
    return rms_difference(plane_view(picture, part), plane_view(truth, part));
}

static void exposures_are_measured_and_the_shadows_gain(void **state) {
    (void)state;
    static const FileKind KINDS[] = {FILE_RAW, FILE_JPEG};
    for (int k = 0; k < COUNT_OF(KINDS); k++) {
        const bool raw = KINDS[k] == FILE_RAW;
        Synthesis synthesis = bracket_of(KINDS[k]);
        synthesis.folder = raw ? "raw" : "in";
        synthesise(synthesis);
        Settings settings = test_settings();
        settings.inputs.operands.paths = &synthesis.folder;
        settings.outputs.path = raw ? "out.dng" : "out.tif";
        settings.fuse.smooth = 0;
        const Burst *burst = &denoise(settings)->burst;
        for (int i = 0; i < burst->count; i++)
            assert_near(log2f(burst->frames[i].exposure),
                        synthesis.bracket.values[i % synthesis.bracket.count], raw ? 0.05 : 0.2);
        const Plane truth = load_plane(raw ? "raw/answer/clean.dng" : "in/answer/clean.png"),
                    result = load_plane(settings.outputs.path);
        assert_below(error_in(WALL, result, truth),
                     0.7F * error_in(WALL, load_plane(raw ? "raw/000.dng" : "in/000.jpg"), truth));
        assert_near(mean_difference(plane_view(result, WINDOW), plane_view(truth, WINDOW)), 0, 0.01);
    }
}

/* The result as the darkest frame would show it, and the truth at that exposure. */
static void merge_raw_highlights(Plane *result, Plane *truth, Synthesis synthesis) {
    synthesise(synthesis);
    const float top = merged("out.dng", true)->burst.top;
    assert_near(log2f(top), STEP, 0.05);
    *result = load_plane("out.dng");
    plane_scale(*result, top / (1 << STEP));
    *truth = load_plane("in/answer/unclipped.dng");
}

static void a_blown_window_comes_from_the_darker_raws(void **state) {
    (void)state;
    Plane result, truth;
    merge_raw_highlights(&result, &truth, bracket_of(FILE_RAW));
    const Plane reference = load_plane("in/000.dng");
    plane_scale(reference, 1.0F / (1 << STEP));
    assert_below(error_in(WINDOW, result, truth), 0.2F * error_in(WINDOW, reference, truth));
    assert_below(error_in(BESIDE_WINDOW, result, truth), 0.8F * error_in(BESIDE_WINDOW, reference, truth));
}

static void what_crosses_the_window_in_other_frames_leaves_no_ghost(void **state) {
    (void)state;
    Synthesis synthesis = bracket_of(FILE_RAW);
    synthesis.frames = 12;
    Plane result, truth;
    merge_raw_highlights(&result, &truth, synthesis);
    const float still = error_in(WINDOW, result, truth);
    synthesis.passers_by = 3;
    merge_raw_highlights(&result, &truth, synthesis);
    assert_below(error_in(WINDOW, result, truth), 3 * still);
}

static void jpegs_give_linear_light(void **state) {
    (void)state;
    Synthesis synthesis = bracket_of(FILE_JPEG);
    synthesise(synthesis);
    merged("out.tif", true);
    synthesis.folder = "plain";
    synthesis.contrast = 0;
    synthesise(synthesis);
    const Plane light = load_plane("out.tif"), truth = load_plane("plain/answer/unclipped.png");
    for (int i = 0; i < WIDTH * HEIGHT; i++)
        *plane_at(truth, i % WIDTH, i / WIDTH) = srgb_decode(*plane_at(truth, i % WIDTH, i / WIDTH));
    const float in_window = plane_mean(plane_view(light, WINDOW)) / plane_mean(plane_view(truth, WINDOW));
    assert_near(log2f(in_window), STEP, 0.3);
    assert_near(plane_mean(plane_view(light, WALL)) / plane_mean(plane_view(truth, WALL)) / in_window, 1,
                0.1);
}

static void tone_mapping_keeps_detail_and_makes_no_halo(void **state) {
    (void)state;
    static const float RIPPLE = 0.1F, ROOM = 0.005F, SKY = 8;
    SCOPED_IMAGE(light);
    SCOPED_IMAGE(shown);
    const Format format = format_plain(WIDTH, HEIGHT, LAYOUT_GREY, REAL_DEPTH);
    assert_ok(image_create(&light, &format, &test_error));
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            image_row32(&light, y)[x] = (x < WIDTH / 2 ? ROOM : SKY) * (1 + RIPPLE * (float)(y % 2));
    assert_ok(tone_map(&shown, &light, 16, &TEST_WORKERS, &test_error));
    for (int side = 0; side < 2; side++) {
        const int far = side * (WIDTH - 1), near = WIDTH / 2 - 1 + side, y = HEIGHT / 2;
        const float level = image_sample(&shown, far, y);
        assert_near(level, 0.55, 0.38);
        assert_near(image_sample(&shown, near, y), level, 0.002);
        assert_below(RIPPLE / 3, image_sample(&shown, far, y + 1) / level - 1);
    }
}

/* Without that, the corners would pass for moving and keep their noise. */
static void the_noise_model_follows_a_flat(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, 6);
    synthesis.kind = FILE_RAW;
    synthesis.noise_a = 2e-4F;
    synthesis.noise_b = 4e-5F;
    synthesis.brightness = -2;
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    synthesis.vignetting = 0.8F;
    synthesis.flats = 12;
    synthesise(synthesis);
    Settings settings = test_settings();
    settings.outputs.path = "out.dng";
    settings.calibration.paths[CALIBRATION_FLAT] = "in/flats";
    const Run *run = denoise(settings);
    assert_below(5.3F, plane_mean(plane_view(run->fused.frames, (Rect){0, 0, 8, 8})));
    assert_near(run->noise.fits[1].a * 0.1F + run->noise.fits[1].b, 6e-5, 2e-5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(exposures_are_measured_and_the_shadows_gain),
        TEST(a_blown_window_comes_from_the_darker_raws),
        TEST(what_crosses_the_window_in_other_frames_leaves_no_ghost),
        TEST(jpegs_give_linear_light),
        TEST(tone_mapping_keeps_detail_and_makes_no_halo),
        TEST(the_noise_model_follows_a_flat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
