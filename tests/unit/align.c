#include "support.h"

#include "burstdn/align/ransac.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { WIDTH = 400, HEIGHT = 304 };

static double worst_homography_error(const Run *run) {
    double worst = 0;
    for (int i = 0; i < run->burst.count; i++) {
        const Homography truth = true_homography(i);
        assert_true(run->burst.frames[i].used);
        worst = fmax(worst, homography_distance(&run->burst.frames[i].motion.homography, &truth,
                                                run->burst.format.width, run->burst.format.height));
    }
    return worst;
}

static Homography turn_about_centre(double degrees, double dx, double dy) {
    const double c = cos(degrees * M_PI / 180), s = sin(degrees * M_PI / 180), x = WIDTH / 2.0,
                 y = HEIGHT / 2.0;
    return (Homography){{c, -s, x - c * x + s * y + dx, s, c, y - s * x - c * y + dy, 0, 0, 1}};
}

static void homographies_are_right_to_a_tenth_of_a_pixel_at_the_corners(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(640, 480, 6);
    synthesis.noise_a = 0.001F;
    synthesis.shift = 15;
    synthesis.rotation = 2;
    synthesis.perspective = 0.02F;
    synthesise(synthesis);
    const Run *run = denoise(test_settings());
    assert_below(worst_homography_error(run), 0.1);
    for (int i = 1; i < run->burst.count; i++) {
        assert_true(run->burst.frames[i].matches >= 10);
        assert_null(run->burst.frames[i].motion.flow.shifts);
    }
}

static void a_mover_and_flicker_do_not_disturb_them(void **state) {
    (void)state;
    Synthesis synthesis = test_synthesis(640, 480, 5);
    synthesis.mover = true;
    synthesis.flicker = 0.1F;
    synthesis.kind = FILE_JPEG;
    synthesise(synthesis);
    assert_below(worst_homography_error(denoise(test_settings())), 0.25);
}

static void strong_turns_are_found(void **state) {
    (void)state;
    static const double DEGREES[] = {0, 14, -50, 180};
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    for (int i = 0; i < COUNT_OF(DEGREES); i++)
        save_frame(i,
                   noisy_plane(moved_plane(scene, turn_about_centre(DEGREES[i], 0, 0)), 0.02F, (uint64_t)i));
    const Run *run = denoise(test_settings());
    for (int i = 0; i < COUNT_OF(DEGREES); i++) {
        const Homography truth = turn_about_centre(DEGREES[i], 0, 0);
        assert_below(homography_distance(&run->burst.frames[i].motion.homography, &truth, WIDTH, HEIGHT),
                     0.3);
    }
    assert_below(rms_difference(load_plane("out.tif"), scene), 0.009);
}

static void ransac_survives_outliers_and_a_frame_without_matches(void **state) {
    (void)state;
    enum { POINTS = 80, FRAMES = 4 };
    static Point points[FRAMES + 1][POINTS];
    static int partners[FRAMES][POINTS];
    Features features[FRAMES + 1];
    Pairing pairings[FRAMES];
    Random random = {1};
    for (int f = 0; f <= FRAMES; f++) {
        const Homography motion = turn_about_centre(f, 3 * f, -2 * f);
        features[f] = (Features){POINTS, points[f], NULL, 1};
        for (int i = 0; i < POINTS; i++) {
            const bool stray = f == 0 || random_below(&random, 3) == 0;
            points[f][i] = stray ? (Point){random_below(&random, WIDTH), random_below(&random, HEIGHT)}
                                 : homography_apply(&motion, points[0][i]);
            if (f)
                partners[f - 1][i] = f == FRAMES || random_below(&random, 5) == 0 ? -1 : i;
        }
        if (f)
            pairings[f - 1] = (Pairing){.features = &features[f], .partners = partners[f - 1]};
    }
    const Format format = format_plain(WIDTH, HEIGHT, LAYOUT_GREY, 8);
    assert_ok(ransac_joint(pairings, FRAMES, &features[0], &format, &test_arena));
    for (int f = 1; f < FRAMES; f++) {
        const Homography motion = turn_about_centre(f, 3 * f, -2 * f);
        assert_below(homography_distance(&pairings[f - 1].homography, &motion, WIDTH, HEIGHT), 1e-4);
    }
    assert_int_equal(pairings[FRAMES - 1].inliers, 0);
}

static void expect_no_motion(Plane scene) {
    for (int i = 0; i < 6; i++)
        save_frame(i, noisy_plane(scene, 0.04F, (uint64_t)i));
    const Run *run = denoise(test_settings());
    assert_int_equal(burst_used_count(&run->burst), 6);
    for (int i = 0; i < 6; i++)
        assert_below(
            homography_distance(&run->burst.frames[i].motion.homography, &HOMOGRAPHY_IDENTITY, WIDTH, HEIGHT),
            0.05);
    assert_below(rms_difference(load_plane("out.tif"), scene), 0.012);
}

static void a_tripod_on_a_repeated_pattern_shows_no_motion(void **state) {
    (void)state;
    const Plane board = flat_plane(WIDTH, HEIGHT, 0);
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            *plane_at(board, x, y) = (x / 12 + y / 12) % 2 ? 0.3F : 0.7F;
    expect_no_motion(blurred_plane(board, 1));
}

static void a_featureless_sky_keeps_all_its_frames(void **state) {
    (void)state;
    const Plane sky = flat_plane(WIDTH, HEIGHT, 0);
    for (int y = 0; y < HEIGHT; y++)
        plane_fill(plane_view(sky, (Rect){0, y, WIDTH, 1}), 0.3F + 0.3F * (float)y / HEIGHT);
    expect_no_motion(sky);
}

static void drifting_stars_keep_their_light(void **state) {
    (void)state;
    const Plane points = flat_plane(WIDTH, HEIGHT, 0.1F);
    Random random = {2};
    for (int i = 0; i < 60; i++)
        *plane_at(points, random_below(&random, WIDTH), random_below(&random, HEIGHT)) =
            1 + 4 * random_uniform(&random);
    const Plane sky = blurred_plane(points, 2);
    for (int i = 0; i < 6; i++)
        save_frame(i, noisy_plane(moved_plane(sky, turn_about_centre(0.3 * i, 2.3 * i, 1.1 * i)), 0.02F,
                                  (uint64_t)i));
    Settings settings = test_settings();
    settings.fuse.grain = 0;
    assert_below(5.3, denoise(settings)->fused.mean_frames);
    assert_below(0.985, correlation(load_plane("out.tif"), sky, 0, 0));
}

static void noise_does_not_pass_for_sharpness(void **state) {
    (void)state;
    const Plane scene = textured_plane(WIDTH, HEIGHT), soft = blurred_plane(scene, 2);
    for (int i = 0; i < 5; i++)
        save_frame(i, noisy_plane(i == 4 ? scene : soft, i == 2 ? 0.09F : 0.015F, (uint64_t)i));
    Settings settings = test_settings();
    settings.inputs.reference = "auto";
    const Run *run = denoise(settings);
    assert_int_equal(run->burst.reference, 4);
    assert_below(0.3, run->noise.frames[0].shortfall);
    assert_below(rms_difference(load_plane("out.tif"), scene), 0.011);
}

static void another_framing_does_not_pass_for_blur(void **state) {
    (void)state;
    const Plane world = textured_plane(260, 160);
    for (int i = 0; i < 5; i++)
        save_frame(i, noisy_plane(plane_view(world, (Rect){7 * i, 3 * i, 192, 144}), 0.04F, (uint64_t)i));
    const Run *run = denoise(test_settings());
    for (int i = 0; i < 5; i++)
        assert_below(run->noise.frames[i].shortfall, 0.2);
}

static void a_sharp_stray_is_dropped_rather_than_chosen(void **state) {
    (void)state;
    const Plane world = textured_plane(2 * WIDTH, HEIGHT),
                scene = blurred_plane(plane_view(world, (Rect){0, 0, WIDTH, HEIGHT}), 1);
    for (int i = 0; i < 5; i++)
        save_frame(i, noisy_plane(i == 2 ? plane_view(world, (Rect){WIDTH, 0, WIDTH, HEIGHT}) : scene, 0.02F,
                                  (uint64_t)i));
    Settings settings = test_settings();
    settings.inputs.reference = "auto";
    const Run *run = denoise(settings);
    assert_false(run->burst.frames[2].used);
    assert_int_equal(burst_used_count(&run->burst), 4);
}

static void the_result_keeps_the_references_tones(void **state) {
    (void)state;
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    for (int i = 0; i < 5; i++) {
        const Plane frame = copy_of(scene);
        for (int y = 0; y < HEIGHT; y++)
            for (int x = 0; x < WIDTH; x++)
                *plane_at(frame, x, y) =
                    (1 - 0.06F * (float)i) * powf(*plane_at(scene, x, y), 1 - 0.08F * (float)i);
        save_frame(i, noisy_plane(frame, 0.01F, (uint64_t)i));
    }
    Settings settings = test_settings();
    settings.fuse.method = METHOD_AVERAGE;
    denoise(settings);
    assert_below(rms_difference(load_plane("out.tif"), scene), 0.006);
}

static void local_motion_follows_parallax(void **state) {
    (void)state;
    const Plane scene = textured_plane(WIDTH, HEIGHT);
    const Rect near = {100, 80, 170, 150};
    for (int i = 0; i < 6; i++) {
        const Plane frame = copy_of(scene);
        plane_copy(plane_view(frame, near),
                   plane_view(moved_plane(scene, homography_shift(1.7 * i, -0.6 * i)), near));
        save_frame(i, noisy_plane(frame, 0.02F, (uint64_t)i));
    }
    const Run *run = denoise(test_settings());
    const Point centre = {185, 155};
    const Shift shift = flow_at(&run->burst.frames[4].motion.flow, centre, centre);
    assert_near(shift.x, 6.8, 0.2);
    assert_near(shift.y, -2.4, 0.2);
    assert_below(5.7, plane_mean(plane_view(run->fused.frames, rect_cells(rect_grow(near, -28)))));
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(homographies_are_right_to_a_tenth_of_a_pixel_at_the_corners),
                                       TEST(a_mover_and_flicker_do_not_disturb_them),
                                       TEST(strong_turns_are_found),
                                       TEST(ransac_survives_outliers_and_a_frame_without_matches),
                                       TEST(a_tripod_on_a_repeated_pattern_shows_no_motion),
                                       TEST(a_featureless_sky_keeps_all_its_frames),
                                       TEST(drifting_stars_keep_their_light),
                                       TEST(noise_does_not_pass_for_sharpness),
                                       TEST(another_framing_does_not_pass_for_blur),
                                       TEST(a_sharp_stray_is_dropped_rather_than_chosen),
                                       TEST(the_result_keeps_the_references_tones),
                                       TEST(local_motion_follows_parallax)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
