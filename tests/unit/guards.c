/* Each test fails if one part of the ghost checks, the smoothing or the estimators is switched off. */
#include "colour_bursts.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

static const Rect PATCH = {96, 64, 64, 64};

/* Adds a colour to the patch, in the reference alone. */
static void tint_reference(int frames, const float tint[3]) {
    for (int i = 0; i < frames; i++) { /* all are saved again, to have one depth */
        const Planes frame = load_frame_colours(i);
        for (int c = 0; c < 3 && i == 0; c++)
            plane_add(plane_view(frame.at[c], PATCH), flat_plane(PATCH.width, PATCH.height, tint[c]), 1);
        save_colours(i, frame);
    }
}

/* The share of such a tint that the merge keeps. The plain mean would keep one frame's. */
static float tint_kept(int frames, const float tint[3]) {
    synthesise(camera_burst(frames));
    tint_reference(frames, tint);
    const Planes result = result_of(unsmoothed_settings()), clean = load_answer("clean");
    float kept = 0, whole = 0;
    for (int c = 0; c < 3; c++) {
        kept += tint[c] * mean_difference(plane_view(result.at[c], PATCH), plane_view(clean.at[c], PATCH));
        whole += square(tint[c]);
    }
    return kept / whole;
}

static void a_ghost_too_faint_for_one_frame_is_found_in_their_mean(void **state) {
    (void)state;
    assert_below(0.25, tint_kept(16, (float[]){0.012F, 0.012F, 0.012F}));
}

static void a_mover_that_differs_only_in_colour_leaves_no_ghost(void **state) {
    (void)state;
    assert_near(tint_kept(4, (float[]){0.06F, 0, -0.06F}), 1, 0.1);
}

static void unsmoothed_movers_are_patched_by_nlmeans(void **state) {
    (void)state;
    static const float TINT = 0.15F;
    synthesise(camera_burst(5));
    tint_reference(5, (float[]){TINT, TINT, TINT});
    const Planes truth = load_answer("clean");
    for (int c = 0; c < 3; c++)
        plane_add(plane_view(truth.at[c], PATCH), flat_plane(PATCH.width, PATCH.height, TINT), 1);
    assert_below(error_within(result_of(unsmoothed_settings()), truth, PATCH) /
                     error_within(load_frame_colours(0), truth, PATCH),
                 0.85);
}

static float blotches_of(Planes picture) {
    const Plane broad = blurred_plane(warmth_of(picture), 6);
    return rms_difference(broad, blurred_plane(broad, 40));
}

static void the_coarser_scales_remove_blotches(void **state) {
    (void)state;
    synthesise(wall_burst(3));
    assert_below(blotches_of(result_of(test_settings())) / blotches_of(result_of(unsmoothed_settings())),
                 0.125);
}

static void correlated_noise_is_smoothed_by_its_measured_spectrum(void **state) {
    (void)state;
    synthesise(camera_burst(4));
    const Planes clean = load_answer("clean");
    assert_below(
        error_of(result_of(grainless_settings()), clean) / error_of(result_of(mean_settings()), clean), 0.6);
}

/* Its brightness; the file's own channels are brightness and chroma. */
static float grain_in_jpeg(Settings settings) {
    settings.outputs.path = "out.jpg";
    denoise(settings);
    return rms_of(fine_part(load_plane("out.jpg")));
}

static void jpeg_results_have_grain(void **state) {
    (void)state;
    Synthesis synthesis = wall_burst(3);
    synthesis.kind = FILE_JPEG;
    synthesise(synthesis);
    const float grain = grain_in_jpeg(test_settings());
    assert_near(grain / grain_in_jpeg(unsmoothed_settings()), DEFAULT_GRAIN, 0.1);
    assert_below(1.2, grain / grain_in_jpeg(grainless_settings()));
}

static void the_blur_of_halved_chroma_is_partly_undone(void **state) {
    (void)state;
    Synthesis synthesis = detailed_burst(2);
    synthesis.kind = FILE_JPEG;
    synthesis.noise_a = 1e-4F;
    synthesis.noise_b = 1e-6F;
    synthesise(synthesis);
    const Plane clean = warmth_of(load_answer("clean"));
    assert_below(0.32, detail_kept(warmth_of(result_of(test_settings())), clean));
}

static void grain_is_even_and_colourless(void **state) {
    (void)state;
    synthesise(wall_burst(3));
    Settings coarse = test_settings();
    coarse.fuse.grain = 0.8F;
    const Planes grainy = result_of(coarse), merged = result_of(unsmoothed_settings());
    assert_near(rms_of(fine_part(brightness_of(grainy))) / rms_of(fine_part(brightness_of(merged))),
                coarse.fuse.grain, 0.1);
    assert_below(rms_of(fine_part(warmth_of(grainy))) / rms_of(fine_part(warmth_of(merged))), 0.1);
}

static void no_grain_has_the_least_error(void **state) {
    (void)state;
    synthesise(camera_burst(3));
    const Planes clean = load_answer("clean");
    Settings settings = grainless_settings();
    float before = error_of(result_of(settings), clean);
    for (int step = 1; step <= 2; step++) {
        settings.fuse.grain = (float)step * DEFAULT_GRAIN;
        const float error = error_of(result_of(settings), clean);
        assert_below(before / error, 0.99);
        before = error;
    }
}

/* Narrow bins have few blocks, so their estimates scatter; the true curve here is level. */
static void the_pca_curve_is_filtered(void **state) {
    (void)state;
    static const float SIGMA = 0.01F;
    const Plane slope = flat_plane(BURST_WIDTH, BURST_HEIGHT, 0);
    for (int y = 0; y < slope.height; y++)
        for (int x = 0; x < slope.width; x++)
            *plane_at(slope, x, y) = 0.4F + 0.2F * (float)x / BURST_WIDTH;
    save_frame(0, noisy_plane(slope, SIGMA, 1));
    Settings settings = test_settings();
    settings.estimation = (Estimation){.estimator = ESTIMATOR_PCA, .bins = 24};
    const NoiseCurve *curve = &measure_noise(settings)->noise.curves[0];
    assert_int_equal(curve->count, settings.estimation.bins);
    float bends = 0;
    for (int i = 2; i + 2 < curve->count; i++)
        bends += fabsf(curve->variance[i - 1] - 2 * curve->variance[i] + curve->variance[i + 1]);
    assert_below(bends / (float)curve->count / square(SIGMA), 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(a_ghost_too_faint_for_one_frame_is_found_in_their_mean),
                                       TEST(a_mover_that_differs_only_in_colour_leaves_no_ghost),
                                       TEST(unsmoothed_movers_are_patched_by_nlmeans),
                                       TEST(the_coarser_scales_remove_blotches),
                                       TEST(correlated_noise_is_smoothed_by_its_measured_spectrum),
                                       TEST(jpeg_results_have_grain),
                                       TEST(the_blur_of_halved_chroma_is_partly_undone),
                                       TEST(grain_is_even_and_colourless),
                                       TEST(no_grain_has_the_least_error),
                                       TEST(the_pca_curve_is_filtered)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
