#include "support.h"

#include "fuse/tile.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { WIDTH = 480, HEIGHT = 352 }; /* several tiles each way */

static const float SIGMA = 0.04F;

static void save_shaken_burst(Plane scene, int count, float sigma, double shake) {
    Random random = {1};
    for (int i = 0; i < count; i++) {
        REWIND_AT_EXIT(&test_arena);
        const Homography motion =
            homography_shift(shake * random_normal(&random), shake * random_normal(&random));
        save_frame(i, noisy_plane(i && shake > 0 ? moved_plane(scene, motion) : scene, sigma, (uint64_t)i));
    }
}

static Plane fused_by(Method method, float smooth) {
    Settings settings = test_settings();
    settings.fuse.method = method;
    settings.fuse.smooth = smooth;
    settings.fuse.grain = 0;
    denoise(settings);
    return load_plane("out.tif");
}

static void averaging_obeys_the_square_root_law(void **state) {
    (void)state;
    const Plane scene = textured_plane(256, 192);
    for (int count = 1; count <= 64; count *= 4) {
        save_shaken_burst(scene, count, SIGMA, 0.7);
        assert_near(rms_difference(fused_by(METHOD_AVERAGE, 1), scene) * sqrt(count) / SIGMA, 0.97, 0.07);
    }
}

static void every_method_beats_the_law_or_meets_it(void **state) {
    (void)state;
    static const double MOST[METHOD_COUNT] = {[METHOD_HYBRID] = 0.55,
                                              [METHOD_CLASSIC] = 1,
                                              [METHOD_AVERAGE] = 1,
                                              [METHOD_NLMEANS] = 0.8,
                                              [METHOD_VBM3D] = 0.7};
    const Plane scene = textured_plane(256, 192);
    save_shaken_burst(scene, 9, SIGMA, 1);
    for (Method method = 0; method < METHOD_COUNT; method++)
        assert_below(rms_difference(fused_by(method, 1), scene), MOST[method] * SIGMA / 3);
}

static void each_refinement_of_nlmeans_denoises(void **state) {
    (void)state;
    const Plane scene = textured_plane(256, 192);
    save_shaken_burst(scene, 1, SIGMA, 0);
    float errors[4];
    for (int variant = 0; variant < 4; variant++) {
        Settings settings = test_settings();
        settings.fuse.method = METHOD_NLMEANS;
        settings.fuse.nlmeans_variant = variant;
        denoise(settings);
        errors[variant] = rms_difference(load_plane("out.tif"), scene);
        assert_below(errors[variant], 0.5 * SIGMA);
    }
    assert_below(errors[NLMEANS_SLIDING], errors[0]);
}

static Rect mover_at(int frame) {
    return (Rect){20 + 55 * frame, 150, 48, 48};
}

static Plane with_mover(Plane scene, int frame, float contrast) {
    const Plane view = copy_of(scene);
    plane_add(plane_view(view, mover_at(frame)), flat_plane(48, 48, contrast), 1);
    return view;
}

static void expect_no_ghost(Method method, float contrast, float tolerance) {
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    plane_scale(scene, 0.7F);
    for (int i = 0; i < 8; i++)
        save_frame(i, noisy_plane(with_mover(scene, i, contrast), SIGMA, (uint64_t)i));
    const Plane result = fused_by(method, 1), truth = with_mover(scene, 0, contrast);
    for (int i = 0; i < 8; i++)
        assert_near(mean_difference(plane_view(result, mover_at(i)), plane_view(truth, mover_at(i))) /
                        contrast,
                    0, i ? tolerance / 3 : tolerance);
    assert_below(rms_difference(plane_view(result, mover_at(0)), plane_view(truth, mover_at(0))), SIGMA);
}

static void a_bold_mover_leaves_no_ghost(void **state) {
    (void)state;
    expect_no_ghost(METHOD_HYBRID, 0.3F, 0.03F);
    expect_no_ghost(METHOD_CLASSIC, 0.4F, 0.1F);
}

static void a_mover_fainter_than_the_noise_leaves_none(void **state) {
    (void)state;
    expect_no_ghost(METHOD_HYBRID, 0.03F, 0.2F);
}

/* The error across column or row `at`, over the same a few pixels to each side. */
static float seam_strength(Plane errors, int at, bool upright) {
    float steps[2] = {0, 0};
    for (int offset = -6; offset <= 6; offset++) {
        const Rect line =
            upright ? (Rect){at + offset, 0, 1, errors.height} : (Rect){0, at + offset, errors.width, 1};
        const Rect before = {line.x - upright, line.y - !upright, line.width, line.height};
        steps[offset != 0] +=
            rms_difference(plane_view(errors, line), plane_view(errors, before)) / (offset ? 12.0F : 1.0F);
    }
    return steps[0] / steps[1];
}

static void tiles_leave_no_seam_when_noise_equals_signal(void **state) {
    (void)state;
    /* Alike everywhere, so that no edge of the scene passes for a seam. */
    const Plane scene = blurred_plane(noisy_plane(flat_plane(WIDTH, HEIGHT, 0.5F), 0.3F, 99), 4);
    save_shaken_burst(scene, 4, rms_difference(scene, flat_plane(WIDTH, HEIGHT, plane_mean(scene))), 2);
    static const Method METHODS[] = {METHOD_HYBRID, METHOD_NLMEANS, METHOD_VBM3D};
    for (int m = 0; m < COUNT_OF(METHODS); m++) {
        const Plane errors = difference_of(fused_by(METHODS[m], 1), scene);
        for (int tile = 1; tile <= 2; tile++) {
            assert_below(seam_strength(errors, tile * TILE_WIDTH, true), 1.25);
            assert_below(seam_strength(errors, tile * TILE_HEIGHT, false), 1.25);
            assert_below(seam_strength(errors, tile * 128, false), 1.25); /* the smoothing's tiles */
        }
    }
}

static void fine_random_texture_is_kept_as_by_averaging(void **state) {
    (void)state;
    const Plane grain = noisy_plane(flat_plane(WIDTH, HEIGHT, 0), 0.03F, 99),
                scene = textured_plane(WIDTH, HEIGHT);
    const Plane fine = difference_of(grain, blurred_plane(grain, 1));
    plane_add(scene, fine, 1);
    save_shaken_burst(scene, 12, SIGMA, 2);
    const Plane hybrid = fused_by(METHOD_HYBRID, 1), average = fused_by(METHOD_AVERAGE, 1);
    assert_below(rms_difference(hybrid, scene), rms_difference(average, scene));
    assert_below(correlation(difference_of(average, blurred_plane(average, 1)), fine, 0, 0) - 0.01,
                 correlation(difference_of(hybrid, blurred_plane(hybrid, 1)), fine, 0, 0));
}

static void method_noise_holds_no_structure(void **state) {
    (void)state;
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    save_shaken_burst(scene, 8, SIGMA, 2);
    Settings settings = test_settings();
    settings.outputs.residual = "residual.tif";
    denoise(settings);
    const Plane residual = load_plane("residual.tif");
    assert_near(rms_difference(residual, flat_plane(WIDTH, HEIGHT, 0.5F)), SIGMA, 0.05 * SIGMA);
    assert_near(correlation(residual, scene, 0, 0), 0, 0.01);
    assert_near(correlation(residual, difference_of(scene, blurred_plane(scene, 2)), 0, 0), 0, 0.05);
    assert_near(correlation(residual, residual, 1, 0), 0, 0.05);
}

static void without_smoothing_white_noise_stays_white(void **state) {
    (void)state;
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    for (int shaken = 0; shaken < 2; shaken++) {
        save_shaken_burst(scene, 9, SIGMA, shaken);
        const Plane result = fused_by(METHOD_HYBRID, 0), errors = difference_of(result, scene);
        assert_near(rms_difference(result, scene), SIGMA / 3, 0.1 * SIGMA / 3);
        /* Any interpolation loses some of the very highest frequencies. */
        for (int lag = 1; lag <= 3; lag++) {
            assert_near(correlation(errors, errors, lag, 0), 0, shaken ? 0.1 : 0.015);
            assert_near(correlation(errors, errors, 0, lag), 0, shaken ? 0.1 : 0.015);
        }
    }
}

static void smoothing_has_the_strength_asked(void **state) {
    (void)state;
    const Plane scene = textured_plane(256, 192);
    save_shaken_burst(scene, 4, SIGMA, 1);
    const Plane pure = fused_by(METHOD_HYBRID, 0);
    const float gentle = rms_difference(fused_by(METHOD_HYBRID, 0.3F), pure),
                usual = rms_difference(fused_by(METHOD_HYBRID, 1), pure);
    assert_below(gentle, 0.7 * usual);
    assert_below(usual, rms_difference(fused_by(METHOD_HYBRID, 3), pure));
}

static void borders_use_the_frames_that_cover_them(void **state) {
    (void)state;
    const Plane world = textured_plane(WIDTH + 60, HEIGHT),
                scene = plane_view(world, (Rect){0, 0, WIDTH, HEIGHT});
    for (int i = 0; i < 4; i++)
        save_frame(i, noisy_plane(plane_view(world, (Rect){20 * i, 0, WIDTH, HEIGHT}), 0.02F, (uint64_t)i));
    for (int hybrid = 0; hybrid < 2; hybrid++) {
        Settings settings = test_settings();
        settings.fuse.method = hybrid ? METHOD_HYBRID : METHOD_AVERAGE;
        settings.outputs.map = "map.png";
        denoise(settings);
        for (int i = 0; i < 4; i++) {
            const Rect strip = {20 * i + 6, 8, 8, HEIGHT - 16};
            assert_near(4 * plane_mean(plane_view(load_plane("map.png"), strip)), i + 1, 0.1);
            assert_below(rms_difference(plane_view(load_plane("out.tif"), strip), plane_view(scene, strip)),
                         0.022 / sqrt(i + 1));
        }
    }
}

static void near_darkness_and_many_frames(void **state) {
    (void)state;
    const Plane scene = textured_plane(128, 96);
    plane_scale(scene, 0.01F);
    save_shaken_burst(scene, 200, 0.001F, 1);
    assert_below(rms_difference(fused_by(METHOD_HYBRID, 1), scene), 0.001 / 11);
}

static void pictures_of_any_size_pass(void **state) {
    (void)state;
    static const int SIZES[][2] = {{1, 1}, {2, 3}, {7, 5}, {33, 17}, {300, 2}, {3, 200}, {225, 161}};
    for (int s = 0; s < COUNT_OF(SIZES); s++) {
        const Plane scene = flat_plane(SIZES[s][0], SIZES[s][1], 0.5F);
        save_shaken_burst(scene, 4, 0.02F, 0);
        for (Method method = 0; method < METHOD_COUNT; method++)
            assert_below(rms_difference(fused_by(method, 1), scene), 0.03);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(averaging_obeys_the_square_root_law),
                                       TEST(every_method_beats_the_law_or_meets_it),
                                       TEST(each_refinement_of_nlmeans_denoises),
                                       TEST(a_bold_mover_leaves_no_ghost),
                                       TEST(a_mover_fainter_than_the_noise_leaves_none),
                                       TEST(tiles_leave_no_seam_when_noise_equals_signal),
                                       TEST(fine_random_texture_is_kept_as_by_averaging),
                                       TEST(method_noise_holds_no_structure),
                                       TEST(without_smoothing_white_noise_stays_white),
                                       TEST(smoothing_has_the_strength_asked),
                                       TEST(borders_use_the_frames_that_cover_them),
                                       TEST(near_darkness_and_many_frames),
                                       TEST(pictures_of_any_size_pass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
