/* The reference and the registration of troubled bursts. */
#include "support.h"

#include "burstdn/align/ransac.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <stdio.h>
#include <string.h>

enum { WIDTH = 400, HEIGHT = 304, FRAMES = 5 };

/* In colour, with the correlated noise of a camera's JPEGs. */
static Synthesis camera_burst(void) {
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, FRAMES);
    synthesis.camera = true;
    synthesis.kind = FILE_JPEG;
    synthesis.noise_a = 0.001F;
    synthesis.noise_b = 1e-5F;
    return synthesis;
}

static Synthesis night_sky(int stars) {
    Synthesis synthesis = camera_burst();
    synthesis.stars = stars;
    synthesis.perspective = 0;
    return synthesis;
}

static Plane clouds(int width, int height, int passes, float strength) {
    const Plane plane = flat_plane(width, height, 0.5F);
    plane_add(plane, blurred_plane(noisy_plane(flat_plane(width, height, 0), 1, 1), passes), strength);
    return plane;
}

static const Burst *registered(const char *reference) {
    Settings settings = test_settings();
    settings.inputs.reference = reference;
    settings.estimation.estimator = ESTIMATOR_PERCENTILE;
    return &measure_noise(settings)->burst;
}

static double distance_between(Point a, Point b) {
    return hypot(a.x - b.x, a.y - b.y);
}

static Point followed(const Frame *frame, Point at) {
    const Shift shift = frame->motion.flow.shifts ? flow_at(&frame->motion.flow, at, at) : (Shift){0, 0};
    return homography_apply(&frame->motion.homography, (Point){at.x + shift.x, at.y + shift.y});
}

/* With local motion, away from the edges: the error that all but this share of the picture stay under. */
static double frame_error(const Frame *frame, Homography truth, float excused) {
    assert_true(frame->used);
    float errors[WIDTH / BLOCK * HEIGHT / BLOCK];
    int count = 0;
    for (int y = 2 * BLOCK; y <= HEIGHT - 2 * BLOCK; y += BLOCK)
        for (int x = 2 * BLOCK; x <= WIDTH - 2 * BLOCK; x += BLOCK)
            errors[count++] = (float)distance_between(followed(frame, (Point){x, y}),
                                                      homography_apply(&truth, (Point){x, y}));
    return quantile(errors, count, 1 - excused);
}

static double error_in_most(Synthesis synthesis, float excused) {
    synthesise(synthesis);
    const Burst *burst = registered("first");
    double worst = 0;
    for (int i = 1; i < burst->count; i++)
        worst = fmax(worst, frame_error(&burst->frames[i], true_homography(i), excused));
    return worst;
}

static double error_of(Synthesis synthesis) {
    return error_in_most(synthesis, 0);
}

static void a_high_iso_does_not_win_the_reference(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst();
    synthesis.iso = (FrameCycle){5, {16, 16, 16, 16, 1}};
    synthesise(synthesis);
    assert_int_equal(registered("auto")->reference, 4);
}

static void a_bracket_gets_a_moderate_reference(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst();
    synthesis.bracket = (FrameCycle){5, {0, -4, 4, -7, 2.5F}};
    synthesise(synthesis);
    const Burst *burst = registered("auto");
    assert_int_equal(burst->reference, 0);
    assert_near(burst->frames[1].brightness - burst->frames[0].brightness, -4, 0.5);
}

static void brackets_are_registered_to_eight_stops(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst();
    synthesis.noise_a = 1e-4F;
    synthesis.noise_b = 1e-8F;
    synthesis.brightness = 1;
    synthesis.window = 3;
    synthesis.bracket = (FrameCycle){5, {0, -8, -5.5F, -3, 1}};
    assert_below(error_of(synthesis), 0.6);
    assert_int_equal(rename("in", "developed"), 0);
    synthesis.camera = false;
    synthesis.kind = FILE_RAW;
    assert_below(error_of(synthesis), 0.6);
}

static void sparse_stars_are_matched_upside_down(void **state) {
    (void)state;
    Synthesis synthesis = night_sky(25);
    synthesis.turn_over = true;
    assert_below(error_of(synthesis), 0.3);
}

static void stars_are_followed_and_not_the_cloud(void **state) {
    (void)state;
    enum { WIND = 14, DRIFT = 2 };
    const Plane cloud = clouds(WIDTH + WIND * FRAMES, HEIGHT, 250, 1.5F),
                points = flat_plane(cloud.width, HEIGHT, 0);
    Random random = {2};
    for (int i = 0; i < 40; i++)
        *plane_at(points, random_below(&random, points.width), random_below(&random, HEIGHT)) =
            1 + 2 * random_uniform(&random);
    const Plane stars = blurred_plane(points, 2);
    for (int i = 0; i < FRAMES; i++) {
        const Plane frame =
            noisy_plane(plane_view(cloud, (Rect){WIND * i, 0, WIDTH, HEIGHT}), 0.01F, 2 + (uint64_t)i);
        plane_add(frame, plane_view(stars, (Rect){DRIFT * i, 0, WIDTH, HEIGHT}), 1);
        save_frame(i, frame);
    }
    const Burst *burst = registered("first");
    for (int i = 1; i < FRAMES; i++)
        assert_below(frame_error(&burst->frames[i], homography_shift(-DRIFT * i, 0), 0), 0.3);
}

static void the_sky_and_the_ground_each_get_their_motion(void **state) {
    (void)state;
    Synthesis synthesis = night_sky(300);
    synthesis.shift = synthesis.rotation = 0;
    synthesis.sky_drift = (Point){3, 0};
    synthesise(synthesis);
    const Frame *last = &registered("first")->frames[FRAMES - 1];
    for (int x = 2 * BLOCK; x < WIDTH - 2 * BLOCK; x += BLOCK) {
        const Point sky = {x, 0.3 * HEIGHT},
                    ground = {WIDTH - x / 4.0, 0.85 * HEIGHT}; /* where it has texture */
        assert_near(distance_between(followed(last, sky), sky), 3 * (FRAMES - 1), 0.3);
        assert_below(distance_between(followed(last, ground), ground), 0.1);
    }
}

static void a_frame_of_other_stars_is_dropped_and_named(void **state) {
    (void)state;
    Synthesis synthesis = night_sky(25);
    synthesise(synthesis);
    synthesis.folder = "elsewhere";
    synthesis.turn_over = true;
    synthesis.frames = 2;
    synthesis.stars = 3;
    synthesis.seed++;
    synthesise(synthesis);
    assert_int_equal(rename("elsewhere/001.jpg", "in/002.jpg"), 0);
    const Burst *burst = registered("first");
    assert_int_equal(burst_used_count(burst), FRAMES - 1);
    assert_non_null(strstr(burst->frames[2].reason, "could not be registered"));
}

static void lamp_bands_do_not_pass_for_motion(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst();
    synthesis.bands = 0.6F;
    synthesis.band_period = 40;
    assert_below(error_in_most(synthesis, 0.1F), 0.3);
}

static Synthesis dark_and_marked(void) {
    Synthesis synthesis = test_synthesis(WIDTH, HEIGHT, 8);
    synthesis.kind = FILE_RAW;
    synthesis.noise_a = 5e-4F;
    synthesis.noise_b = 2e-6F;
    synthesis.brightness = -4;
    synthesis.hot_pixels = 0.001F;
    synthesis.row_pattern = synthesis.column_pattern = 0.004F;
    synthesis.pixel_pattern = 0.004F;
    synthesis.dead_rows = 1;
    synthesis.dust = 10;
    return synthesis;
}

static void marks_on_the_sensor_do_not_hold_the_frames(void **state) {
    (void)state;
    assert_below(error_of(dark_and_marked()), 1);
}

static void a_tripod_with_such_marks_shows_no_motion(void **state) {
    (void)state;
    Synthesis synthesis = dark_and_marked();
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    assert_below(error_of(synthesis), 0.01);
}

static void local_motion_does_not_follow_dust(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst();
    synthesis.dust = 10;
    synthesis.seed = 2;
    assert_below(error_of(synthesis), 0.5);
}

static void a_planet_is_followed_far_and_shown_whole(void **state) {
    (void)state;
    enum { RADIUS = 30, STEP = 75 };
    const Plane surface = textured_plane(2 * RADIUS, 2 * RADIUS);
    for (int i = 0; i < FRAMES; i++) {
        const Plane frame = flat_plane(WIDTH, HEIGHT, 0.03F);
        const int left = WIDTH - RADIUS - STEP * ((i + 3) % FRAMES); /* the middle frame has half of it */
        for (int y = 0; y < surface.height; y++)
            for (int x = 0; x < surface.width && left + x < WIDTH; x++)
                if (hypot(x - RADIUS, y - RADIUS) < RADIUS)
                    *plane_at(frame, left + x, 100 + y) = 0.4F + 0.3F * *plane_at(surface, x, y);
        save_frame(i, noisy_plane(frame, 0.01F, (uint64_t)i));
    }
    const Burst *burst = registered("auto");
    assert_int_not_equal(burst->reference, 2);
    const Point centre = {WIDTH - STEP * ((burst->reference + 3) % FRAMES), 100 + RADIUS};
    for (int i = 0; i < FRAMES; i++)
        assert_below(distance_between(followed(&burst->frames[i], centre),
                                      (Point){WIDTH - STEP * ((i + 3) % FRAMES), centre.y}),
                     0.5);
}

/* Each tile of the picture moves its own way, so no homography fits more than a few blocks. */
static void a_frame_full_of_action_is_kept(void **state) {
    (void)state;
    enum { TILE = 96, REACH = 20, SKY = 96, WIDE = 6 * TILE, HIGH = SKY + 4 * TILE };
    const Plane world = clouds(WIDE + 2 * REACH, HIGH + 2 * REACH, 16, 1);
    plane_fill(plane_view(world, (Rect){0, 0, world.width, SKY}), 0.5F); /* shows how little noise there is */
    const Plane scene = plane_inset(world, REACH), frame = copy_of(scene);
    const Tiling tiles = tiling_of(WIDE, HIGH - SKY, TILE, TILE);
    Random random = {1};
    for (int i = 0; i < tiles.count; i++) {
        Rect tile = tiling_rect(tiles, i);
        tile.y += SKY;
        const Plane place = plane_view(frame, tile);
        tile.x += random_below(&random, 2 * REACH) - REACH;
        tile.y += random_below(&random, 2 * REACH) - REACH;
        plane_copy(place, plane_view(scene, tile));
    }
    save_frame(0, noisy_plane(scene, 0.01F, 2));
    save_frame(1, noisy_plane(frame, 0.01F, 3));
    assert_int_equal(burst_used_count(registered("first")), 2);
}

/* The shared part has too few of the small copy's keypoints, and no search over shifts finds a turn. */
static void larger_keypoints_find_a_turned_frame_that_shares_little(void **state) {
    (void)state;
    enum { SIDE = 400, AWAY = 290 };
    const Plane scene = clouds(SIDE + AWAY, SIDE, 4, 1);
    const Homography half_turn = {{-1, 0, SIDE - 1, 0, -1, SIDE - 1, 0, 0, 1}};
    save_frame(0, noisy_plane(plane_view(scene, (Rect){0, 0, SIDE, SIDE}), 0.01F, 2));
    save_frame(1,
               noisy_plane(moved_plane(plane_view(scene, (Rect){AWAY, 0, SIDE, SIDE}), half_turn), 0.01F, 3));
    const Frame *frame = &registered("first")->frames[1];
    assert_true(frame->used);
    assert_below(distance_between(followed(frame, (Point){AWAY + 50, 200}), (Point){SIDE - 51, SIDE - 201}),
                 0.3);
}

/* Alone, the last frame would follow the near object, on which it has more matches than on the wall. */
static void joint_ransac_keeps_all_frames_on_one_surface(void **state) {
    (void)state;
    enum { POINTS = 60, ON_WALL = 24, OTHERS = 4 };
    static Point points[OTHERS + 1][POINTS];
    static int partners[OTHERS][POINTS];
    Features features[OTHERS + 1];
    Pairing pairings[OTHERS];
    Random random = {1};
    for (int i = 0; i < POINTS; i++)
        points[0][i] = (Point){random_below(&random, WIDTH), random_below(&random, HEIGHT)};
    features[0] = (Features){POINTS, points[0], NULL, 1};
    for (int f = 1; f <= OTHERS; f++) {
        for (int i = 0; i < POINTS; i++) {
            points[f][i] = (Point){points[0][i].x + (i < ON_WALL ? f : 10 * f), points[0][i].y};
            partners[f - 1][i] = i < ON_WALL || f == OTHERS ? i : -1;
        }
        features[f] = (Features){POINTS, points[f], NULL, 1};
        pairings[f - 1] = (Pairing){.features = &features[f], .partners = partners[f - 1]};
    }
    const Format format = format_plain(WIDTH, HEIGHT, LAYOUT_GREY, 8);
    assert_ok(ransac_joint(pairings, OTHERS, &features[0], &format, &test_arena));
    const Homography wall = homography_shift(OTHERS, 0);
    assert_below(homography_distance(&pairings[OTHERS - 1].homography, &wall, WIDTH, HEIGHT), 1e-4);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(a_high_iso_does_not_win_the_reference),
                                       TEST(a_bracket_gets_a_moderate_reference),
                                       TEST(brackets_are_registered_to_eight_stops),
                                       TEST(sparse_stars_are_matched_upside_down),
                                       TEST(stars_are_followed_and_not_the_cloud),
                                       TEST(the_sky_and_the_ground_each_get_their_motion),
                                       TEST(a_frame_of_other_stars_is_dropped_and_named),
                                       TEST(lamp_bands_do_not_pass_for_motion),
                                       TEST(marks_on_the_sensor_do_not_hold_the_frames),
                                       TEST(a_tripod_with_such_marks_shows_no_motion),
                                       TEST(local_motion_does_not_follow_dust),
                                       TEST(a_planet_is_followed_far_and_shown_whole),
                                       TEST(a_frame_full_of_action_is_kept),
                                       TEST(larger_keypoints_find_a_turned_frame_that_shares_little),
                                       TEST(joint_ransac_keeps_all_frames_on_one_surface)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
