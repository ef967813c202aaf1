/* Full colour and upscaling, against the synthesiser's answer on the finer grid. The same burst from a tripod
 * shows what demosaicking and enlarging alone would give. */
#include "colour_bursts.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/demosaic.h"
#include "burstdn/core/plane.h"

static Synthesis sharp_burst(int frames, const char *mosaic, float factor) {
    Synthesis synthesis = detailed_burst(frames);
    synthesis.width = BURST_WIDTH / 2;
    synthesis.height = BURST_HEIGHT / 2;
    synthesis.sharp_lens = 2;
    synthesis.fine_answer = factor;
    synthesis.camera = false;
    synthesis.kind = mosaic ? FILE_RAW : FILE_PNG;
    synthesis.mosaic = mosaic ? mosaic : synthesis.mosaic;
    synthesis.noise_a = 1e-4F;
    synthesis.noise_b = 1e-6F;

    return synthesis;
}

static Synthesis on_a_tripod(Synthesis synthesis) {
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    synthesis.pixel_shift = false;
    return synthesis;
}

typedef struct {
    Planes picture, answer;
    DetailGain gain;
    float error;
} Outcome;

static Outcome reconstructed(Synthesis synthesis, Method method) {
    const bool raw = synthesis.kind == FILE_RAW;
    synthesise(synthesis);
    Settings settings = grainless_settings();
    settings.fuse.method = method;
    settings.detail.upscale = synthesis.fine_answer;
    settings.outputs.path = raw ? "out.dng" : "out.tif";
    Outcome outcome = {.gain = denoise(settings)->detail};
    outcome.picture = load_colours(settings.outputs.path);
    outcome.answer = load_colours(raw ? "in/answer/fine.dng" : "in/answer/fine.png");
    assert_int_equal(outcome.picture.count, 3);
    assert_int_equal(outcome.picture.at[0].width, outcome.answer.at[0].width);
    outcome.error =
        error_within(outcome.picture, outcome.answer,
                     rect_grow(plane_rect(outcome.answer.at[0]), -(int)(10 * synthesis.fine_answer)));
    return outcome;
}

static float error_over_tripod(Synthesis synthesis, Method method) {
    return reconstructed(synthesis, method).error / reconstructed(on_a_tripod(synthesis), method).error;
}

static void full_colour_beats_demosaicking(void **state) {
    (void)state;
    assert_below(error_over_tripod(sharp_burst(12, "grbg", 1), METHOD_HYBRID), 0.6);
    assert_below(error_over_tripod(sharp_burst(12, "xtrans", 1), METHOD_HYBRID), 0.5);
}

static void pixel_shift_gives_full_colour(void **state) {
    (void)state;
    Synthesis synthesis = sharp_burst(4, "rggb", 1);
    synthesis.pixel_shift = true;
    assert_below(error_over_tripod(synthesis, METHOD_HYBRID), 0.4);
}

static void the_average_of_raws_can_be_upscaled(void **state) {
    (void)state;
    assert_below(error_over_tripod(sharp_burst(10, "rggb", 2), METHOD_AVERAGE), 0.65);
}

static void upscaling_beats_enlarging_at_any_factor(void **state) {
    (void)state;
    assert_below(error_over_tripod(sharp_burst(10, NULL, 1.5F), METHOD_HYBRID), 0.94);
    assert_below(error_over_tripod(sharp_burst(10, NULL, 3), METHOD_HYBRID), 0.94);
}

static void the_gain_is_told_only_where_there_is_one(void **state) {
    (void)state;
    const Synthesis synthesis = sharp_burst(8, "rggb", 2);
    const DetailGain hand = reconstructed(synthesis, METHOD_HYBRID).gain,
                     tripod = reconstructed(on_a_tripod(synthesis), METHOD_HYBRID).gain;
    assert_below(0.9, hand.sampled);
    assert_near(hand.gained, 0.7, 0.2);
    assert_below(tripod.sampled + tripod.gained, 0.02);
}

static void noise_is_not_taken_for_detail(void **state) {
    (void)state;
    Synthesis synthesis = sharp_burst(6, "rggb", 2);
    synthesis.noise_a = 0.03F;
    synthesis.noise_b = 0.002F;
    assert_below(error_over_tripod(synthesis, METHOD_HYBRID), 1.02);
}

static void a_mover_is_no_worse_than_in_one_frame(void **state) {
    (void)state;
    enum { SIDE = 24 };
    static const float UNSEEN = 0.001F; /* an error that does not show */
    Synthesis synthesis = sharp_burst(1, "rggb", 2);
    synthesis.mover = true;
    const Outcome one = reconstructed(synthesis, METHOD_HYBRID);
    synthesis.frames = 8;
    const Outcome all = reconstructed(synthesis, METHOD_HYBRID);
    const Tiling tiling = tiling_of(BURST_WIDTH / SIDE * SIDE, BURST_HEIGHT / SIDE * SIDE, SIDE, SIDE);
    float worst = 0;
    for (int i = 0; i < tiling.count; i++)
        worst = max_float(
            worst, error_within(all.picture, all.answer, tiling_rect(tiling, i)) /
                       max_float(error_within(one.picture, one.answer, tiling_rect(tiling, i)), UNSEEN));
    assert_below(worst, 1.1);
}

static void a_bright_edge_gets_no_dark_rim(void **state) {
    (void)state;
    static const float DARK = 0.01F;
    const Plane scene = flat_plane(64, 64, DARK);
    plane_fill(plane_view(scene, (Rect){20, 20, 24, 24}), 0.9F);
    save_frame(0, scene);
    Settings settings = unsmoothed_settings();
    settings.outputs.depth = REAL_DEPTH;
    settings.outputs.path = "light.tif";
    denoise(settings);
    assert_int_equal(rename("light.tif", "in/000.tif"), 0);
    settings.inputs = lone_settings("tif").inputs;
    settings.detail.upscale = 2;
    denoise(settings);
    const Plane large = load_plane("light.tif");
    float darkest = 1;
    for (int y = 0; y < large.height; y++)
        for (int x = 0; x < large.width; x++)
            darkest = min_float(darkest, *plane_at(large, x, y));
    assert_below(0.4, darkest / DARK);
}

/* Between orange and dark red, along a row. A zipper is what varies along it. */
static void a_coloured_edge_is_demosaicked_without_a_zipper(void **state) {
    (void)state;
    enum { SIDE = 64 };
    static const float COLOURS[2][3] = {{0.8F, 0.4F, 0.05F}, {0.2F, 0.02F, 0.02F}};
    Format format = format_plain(SIDE, SIDE, LAYOUT_MOSAIC, 16);
    format.period = 2;
    format.shift_x = format.shift_y = 1;
    for (int i = 0; i < MOSAIC_SIZE * MOSAIC_SIZE; i++)
        format.colours[i / MOSAIC_SIZE][i % MOSAIC_SIZE] = (uint8_t)(i % 2 + i / MOSAIC_SIZE % 2);
    const Plane mosaic = flat_plane(SIDE, SIDE, 0);
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            *plane_at(mosaic, x, y) = COLOURS[y >= SIDE / 2][format_colour_at(&format, x, y)];
    const Rect rect = rect_grow(plane_rect(mosaic), -DEMOSAIC_MARGIN);
    Planes channels;
    assert_ok(demosaic(&channels, plane_view(mosaic, rect), 0.003F, &format, rect, &test_arena));
    float zipper = 0;
    for (int c = 0; c < 3; c++) {
        assert_near(*plane_at(channels.at[c], 0, 0), COLOURS[0][c], 0.002);
        for (int y = 0; y < rect.height; y++)
            zipper =
                max_float(zipper, fabsf(*plane_at(channels.at[c], 8, y) - *plane_at(channels.at[c], 9, y)));
    }
    assert_below(zipper, 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(full_colour_beats_demosaicking),
                                       TEST(pixel_shift_gives_full_colour),
                                       TEST(the_average_of_raws_can_be_upscaled),
                                       TEST(upscaling_beats_enlarging_at_any_factor),
                                       TEST(the_gain_is_told_only_where_there_is_one),
                                       TEST(noise_is_not_taken_for_detail),
                                       TEST(a_mover_is_no_worse_than_in_one_frame),
                                       TEST(a_bright_edge_gets_no_dark_rim),
                                       TEST(a_coloured_edge_is_demosaicked_without_a_zipper)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
