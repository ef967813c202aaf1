#include "support.h"

#include "noise/pca.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"
#include "burstdn/noise/stabilise.h"

static const float A = 0.004F, B = 0.0002F;

/* The mean relative error of the deviation, over all channels. */
static double curve_error(const NoiseModel *model, float a, float b) {
    double sum = 0;
    int count = 0;
    for (const NoiseCurve *curve = model->curves; curve < model->curves + model->channels; curve++)
        for (int i = 0; i < curve->count; i++, count++)
            sum += fabs(sqrtf(curve->variance[i] / (a * curve->level[i] + b)) - 1.0);
    assert_true(count >= model->channels);
    return sum / count;
}

static const NoiseModel *estimate(Estimation how) {
    Settings settings = test_settings();
    settings.estimation = how;
    return &measure_noise(settings)->noise;
}

static void each_estimator_finds_the_noise_put_in(void **state) {
    (void)state;
    synthesise(test_synthesis(512, 384, 5));
    assert_below(curve_error(estimate((Estimation){.estimator = ESTIMATOR_TEMPORAL}), A, B), 0.02);
    assert_below(curve_error(estimate((Estimation){.estimator = ESTIMATOR_PERCENTILE}), A, B), 0.03);
    assert_below(curve_error(estimate((Estimation){.estimator = ESTIMATOR_PCA, .bins = 3}), A, B), 0.05);
    assert_below(curve_error(estimate((Estimation){.estimator = ESTIMATOR_FIT}), A, B), 0.02);
}

static void two_frames_are_enough_and_a_mover_is_ignored(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(512, 384, 2);
    synthesis.mover = true;
    synthesise(synthesis);
    assert_below(curve_error(estimate((Estimation){0}), A, B), 0.03);
}

static void burnt_out_places_do_not_lower_the_curve(void **state) {
    (void)state;
    const Plane scene = textured_plane(512, 384);
    plane_fill(plane_view(scene, (Rect){0, 0, 512, 64}), 2);
    for (int i = 0; i < 3; i++)
        save_frame(i, noisy_plane(scene, 0.03F, (uint64_t)i));
    assert_near(sqrtf(curve_at(&estimate((Estimation){0})->curves[0], 0.85F)), 0.03, 0.003);
}

static void halving_the_picture_halves_white_noise(void **state) {
    (void)state;
    for (int i = 0; i < 3; i++)
        save_frame(i, noisy_plane(flat_plane(512, 512, 0.5F), 0.04F, (uint64_t)i));
    for (Estimator estimator = ESTIMATOR_TEMPORAL; estimator <= ESTIMATOR_PCA; estimator++) {
        const NoiseModel *model = estimate((Estimation){estimator, 2, 1});
        assert_int_equal(model->curves[0].count, 2);
        assert_below(curve_error(model, 0, square(0.02F)), 0.05);
    }
}

static void pca_skips_saturation_and_takes_off_quantisation(void **state) {
    (void)state;
    const Plane plane = noisy_plane(flat_plane(400, 400, 0.5F), 0.02F, 1);
    plane_fill(plane_view(plane, (Rect){0, 0, 400, 150}), 1);
    const Sheet sheet = {plane, {1, {plane}}};
    NoiseCurve curve;
    assert_ok(pca_curve(&curve, &sheet, 1, 1, 0.0001F, &test_arena));
    assert_near(curve.variance[0], 0.0003, 0.00002);
    assert_near(curve.level[0], 0.5, 0.02);
}

static void a_raw_bursts_model_is_found(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(510, 384, 4);
    synthesis.kind = FILE_RAW;
    synthesis.noise_b = 2e-5F;
    for (int xtrans = 0; xtrans < 2; xtrans++) {
        synthesis.mosaic = xtrans ? "xtrans" : "grbg";
        synthesise(synthesis);
        const NoiseModel *model = estimate((Estimation){0});
        assert_below(curve_error(model, A, 2e-5F), 0.04);
        assert_near(model->fits[1].a, A, 0.1 * A);
    }
}

static void clipped_moments_match_a_simulation(void **state) {
    (void)state;
    enum { DRAWS = 100000 };
    static const float SIGNALS[] = {0, 0.03F, 0.5F, 0.97F};
    Random random = {1};
    for (int i = 0; i < 2 * COUNT_OF(SIGNALS); i++) {
        const ClippedModel model = {.a = 0.005F, .b = 0.0015F, .encoded = i % 2};
        const float signal = SIGNALS[i / 2];
        double sum = 0, squares = 0, mean, variance;
        for (int draw = 0; draw < DRAWS; draw++) {
            const float seen =
                clamp_float(signal + sqrtf(model.a * signal + model.b) * random_normal(&random), 0, 1);
            sum += model.encoded ? srgb_encode(seen) : seen;
            squares += square(model.encoded ? srgb_encode(seen) : seen);
        }
        clipped_moments(&model, signal, &mean, &variance);
        assert_near(mean, sum / DRAWS, 0.002);
        assert_near(variance / (squares / DRAWS - sum * sum / DRAWS / DRAWS), 1, 0.04);
        assert_near(clipped_signal(&model, mean), signal, 1e-3);
    }
}

static void the_fit_sees_through_clipping(void **state) {
    (void)state;
    for (int encoded = 0; encoded < 2; encoded++) {
        NoiseCurve curve;
        clipped_curve(&curve, &(ClippedModel){.a = 0.005F, .b = 0.0015F, .encoded = encoded});
        const ClippedModel fit = clipped_fit(&curve, 0, encoded);
        assert_near(fit.a, 0.005, 2e-4);
        assert_near(fit.b, 0.0015, 1e-4);
    }
}

static void stabilised_noise_is_even_and_its_inverse_unbiased(void **state) {
    (void)state;
    static NoiseModel model;
    static Stabiliser stabiliser;
    const Format format = format_plain(1, 1, LAYOUT_GREY, 16);
    noise_impose(&model, &format, 0.01F, 0.0001F);
    stabiliser_make(&stabiliser, &model, &format);
    for (int step = 1; step <= 6; step++) {
        const float level = 0.1F * (float)step;
        const Plane plane =
            noisy_plane(flat_plane(600, 600, level), sqrtf(0.01F * level + 0.0001F), (uint64_t)step);
        mapping_apply(&stabiliser.forward, plane);
        assert_near(rms_difference(plane, flat_plane(600, 600, plane_mean(plane))), 1, 0.08);
        assert_near(mapping_at(&stabiliser.inverse, plane_mean(plane)), level, 5e-4);
    }
}

static void clipped_shadows_are_not_lifted(void **state) {
    (void)state;
    const Plane wedge = flat_plane(384, 256, 0);
    for (int x = 64; x < wedge.width; x++)
        plane_fill(plane_view(wedge, (Rect){x, 0, 1, wedge.height}),
                   0.5F * (float)(x - 64) / (float)wedge.width);
    plane_add(wedge, flat_plane(384, 256, 0.01F), 1);
    for (int i = 0; i < 6; i++)
        save_frame(i, noisy_plane(wedge, 0.05F, (uint64_t)i));
    static const Method METHODS[] = {METHOD_AVERAGE, METHOD_HYBRID, METHOD_VBM3D};
    for (int m = 0; m < COUNT_OF(METHODS); m++) {
        Settings settings = test_settings();
        settings.fuse.method = METHODS[m];
        denoise(settings);
        assert_near(plane_mean(plane_view(load_plane("out.tif"), (Rect){0, 0, 56, 256})), m ? 0.01 : 0.0253,
                    0.004);
    }
}

static void a_tone_curve_does_not_darken_the_mean(void **state) {
    (void)state;
    const Plane scene = textured_plane(400, 304);
    plane_multiply(scene, scene, scene);
    for (int i = 0; i < 8; i++) {
        const Plane frame = noisy_plane(flat_plane(400, 304, 0), 1, (uint64_t)i);
        for (int y = 0; y < frame.height; y++) {
            for (int x = 0; x < frame.width; x++) {
                const float light = srgb_decode(*plane_at(scene, x, y));
                *plane_at(frame, x, y) =
                    srgb_encode(max_float(light + sqrtf(0.006F * light + 1e-4F) * *plane_at(frame, x, y), 0));
            }
        }
        save_frame(i, frame);
    }
    assert_below(mean_difference(load_plane("in/0.tif"), scene), -0.007);
    denoise(test_settings());
    assert_near(mean_difference(load_plane("out.tif"), scene), 0, 0.002);
}

static void a_flat_picture_is_not_taken_for_tone_curved(void **state) {
    (void)state;
    for (int i = 0; i < 6; i++)
        save_frame(i, noisy_plane(flat_plane(384, 256, 0.4F), 0.1F, (uint64_t)i));
    denoise(test_settings());
    assert_near(plane_mean(load_plane("out.tif")), 0.4, 0.001);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(each_estimator_finds_the_noise_put_in),
                                       TEST(two_frames_are_enough_and_a_mover_is_ignored),
                                       TEST(burnt_out_places_do_not_lower_the_curve),
                                       TEST(halving_the_picture_halves_white_noise),
                                       TEST(pca_skips_saturation_and_takes_off_quantisation),
                                       TEST(a_raw_bursts_model_is_found),
                                       TEST(clipped_moments_match_a_simulation),
                                       TEST(the_fit_sees_through_clipping),
                                       TEST(stabilised_noise_is_even_and_its_inverse_unbiased),
                                       TEST(clipped_shadows_are_not_lifted),
                                       TEST(a_tone_curve_does_not_darken_the_mean),
                                       TEST(a_flat_picture_is_not_taken_for_tone_curved)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
