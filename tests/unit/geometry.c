#include "support.h"

#include "geometry/frontal.h"
#include "geometry/linkage.h"
#include "geometry/segments.h"
#include "io/opcodes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/geometry/harp.h"
#include "burstdn/geometry/symmetry.h"
#include "burstdn/io/reframe.h"
#include "burstdn/report/json.h"

#include <string.h>

enum { WIDTH = 600, HEIGHT = 400 };

static const Point MIDDLE = {(WIDTH - 1) / 2.0, (HEIGHT - 1) / 2.0};

static Lens barrel_lens(void) {
    Lens lens = {WIDTH, HEIGHT, {305, 196}, {-0.09, 0.03}, {0.0005, -0.0003}, 0, 0};
    assert_true(lens_prepare(&lens));
    return lens;
}

static Plane grainy(Plane plane, float sigma) {
    return blurred_plane(noisy_plane(plane, sigma, 1), 1);
}

static Plane harp_picture(const Lens *lens, double degrees) {
    const Point normal = {cos(degrees * M_PI / 180), sin(degrees * M_PI / 180)};
    const Plane plane = flat_plane(WIDTH, HEIGHT, 0);
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            const double away = remainder(point_dot(lens_undistort(lens, (Point){x, y}), normal), 45);
            *plane_at(plane, x, y) = (float)(0.8 - 0.6 * exp(-away * away / 4));
        }
    }
    return plane;
}

static void measure_harps(LensMeasurement *measurement, int count) {
    const char *paths[4];
    for (int i = 0; i < count; i++)
        paths[i] = arena_printf(&test_arena, "in/%d.tif", i);
    assert_ok(harp_measure(measurement, &(Paths){paths, count}, &TEST_WORKERS, &test_arena, &test_error));
}

static void a_lens_is_undone_exactly_and_never_folds(void **state) {
    (void)state;
    const Lens lens = barrel_lens();
    for (int i = 0; i < 100; i++) {
        const Point seen = {(i % 10) * 70 - 15, (int)(i / 10) * 48 - 15};
        assert_below(point_distance(lens_distort(&lens, lens_undistort(&lens, seen)), seen), 1e-6);
    }
    for (int x = 320; x < 50 * WIDTH; x += 20)
        assert_below(lens_distort(&lens, (Point){x, 196}).x, lens_distort(&lens, (Point){x + 20, 196}).x);
    assert_false(lens_prepare(&(Lens){.width = WIDTH, .height = HEIGHT, .centre = MIDDLE, .radial = {-0.5}}));
}

static void straightness_is_the_papers_two_measures(void **state) {
    (void)state;
    Point zigzag[] = {{0, 1}, {10, -1}, {20, -1}, {30, 1}}, upright[] = {{5, 0}, {5, 1}, {5, 2}, {5, 9}};
    const Straightness found = straightness_of((Traces){(Trace[]){{zigzag, 4}, {upright, 4}}, 2});
    assert_near(found.rms, sqrt(0.5), 1e-9);
    assert_near(found.max, sqrt(2), 1e-9);
}

static void a_harp_gives_the_lens_despite_dust_and_a_slack_string(void **state) {
    (void)state;
    const Lens lens = barrel_lens();
    for (int i = 0; i < 4; i++) {
        const Plane picture = harp_picture(&lens, 2 + 45 * i);
        for (int speck = 0; speck < 20; speck++)
            plane_fill(plane_view(picture, (Rect){speck * 137 % 580, speck * 89 % 380, 6, 6}), 0.2F);
        for (int y = 0; i == 0 && y < HEIGHT; y++)
            plane_fill(plane_view(picture, (Rect){(int)(281 + 4 * sin(y / 130.0) - 0.035 * y), y, 3, 1}),
                       0.2F);
        save_frame(i, grainy(picture, 0.02F));
    }
    LensMeasurement found;
    measure_harps(&found, 4);
    assert_true(found.two_directions);
    assert_below(0.5, found.before.rms);
    assert_below(found.after.rms, 0.03);
    assert_int_equal(found.warnings.count, 0);
    Point border[WIDTH / 10];
    for (int i = 0; i < COUNT_OF(border); i++)
        border[i] = lens_undistort(&found.profile.lens, lens_distort(&lens, (Point){10 * i, 5}));
    assert_below(straightness_of((Traces){&(Trace){border, COUNT_OF(border)}, 1}).max, 0.1);
    assert_below(point_distance(border[0], (Point){0, 5}), 1);
}

static void straight_strings_measure_straight(void **state) {
    (void)state;
    save_frame(0, grainy(harp_picture(NULL, 3), 0.02F));
    LensMeasurement found;
    measure_harps(&found, 1);
    assert_below(found.before.rms, 0.02);
    assert_false(found.two_directions);
}

static void noise_has_no_segments(void **state) {
    (void)state;
    Traces segments;
    assert_ok(segments_find(&segments, grainy(flat_plane(WIDTH, HEIGHT, 0.5F), 0.3F), 0, &test_arena));
    assert_int_equal(segments.count, 0);
}

static void registration_sees_undistorted_pictures(void **state) {
    (void)state;
    const LensProfile profile = {.lens = barrel_lens()};
    SCOPED_JSON(description) = lens_profile_describe(&profile);
    assert_int_equal(json_dump_file(description, "lens.json", 0), 0);
    const Plane scene = blurred_plane(textured_plane(WIDTH + 160, HEIGHT + 160), 1);
    for (int i = 0; i < 3; i++) {
        const Plane frame = flat_plane(WIDTH, HEIGHT, 0);
        for (int y = 0; y < HEIGHT; y++) {
            for (int x = 0; x < WIDTH; x++) {
                const Point ideal = lens_undistort(&profile.lens, (Point){x, y});
                *plane_at(frame, x, y) =
                    plane_sample(scene, (float)ideal.x + 80 - 20 * (float)i, (float)ideal.y + 80);
            }
        }
        save_frame(i, noisy_plane(frame, 0.01F, (uint64_t)i));
    }
    Settings settings = test_settings();
    settings.framing.lens = "lens.json";
    const Run *run = denoise(settings);
    const Motion *motion = &run->burst.frames[2].motion;
    const Homography truth = homography_shift(40, 0);
    assert_below(homography_distance(&motion->homography, &truth, WIDTH, HEIGHT), 0.15);
    const Point on_sensor =
        motion_on_sensor(motion, run->burst.lens, lens_distort(&profile.lens, (Point){10, 10}));
    assert_below(point_distance(on_sensor, lens_distort(&profile.lens, (Point){50, 10})), 0.15);
    assert_below(rms_difference(load_plane("out.tif"), plane_view(scene, (Rect){80, 80, WIDTH, HEIGHT})),
                 0.007);
    assert_near(report_typical_sigma(&run->noise), 0.01, 0.001);
}

/* From a plane, whose origin is shown in the middle, to the picture of a camera with this focal length. */
static Homography seen_from(double slant, double roll, double focal) {
    const double c = cos(roll * M_PI / 180), s = sin(roll * M_PI / 180), a = slant * M_PI / 180;
    const Homography slanted = {{c * cos(a), -s, 0, s * cos(a), c, 0, sin(a) / focal, 0, 1}};
    const Homography centring = homography_shift(MIDDLE.x, MIDDLE.y);
    return homography_compose(&centring, &slanted);
}

/* A rectangle of texture before a bare wall: in a dark frame, or else mirrored. */
static void hang(Plane picture, Homography pose, Point half, bool mirrored) {
    const Plane texture = noisy_plane(flat_plane(64, 64, 0.5F), 0.2F, (uint64_t)half.y);
    const Homography to_plane = homography_invert(&pose);
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            const Point p = homography_apply(&to_plane, (Point){x, y});
            const float inside = (float)fmin(half.x - fabs(p.x), half.y - fabs(p.y));
            float value = plane_sample(texture, (float)((mirrored ? fabs(p.x) : p.x + half.x) / 5),
                                       (float)((p.y + half.y) / 5));
            value += mirrored ? 0 : ramp(inside, 13, 11) * (0.1F - value);
            *plane_at(picture, x, y) += ramp(inside, -1, 1) * (value - *plane_at(picture, x, y));
        }
    }
}

static Point corner_of(Point half, int index) {
    return (Point){index & 1 ? half.x : -half.x, index >> 1 ? half.y : -half.y};
}

static void a_painting_gets_its_true_proportions(void **state) {
    (void)state;
    const Camera camera = {.equivalent = 24, .width = WIDTH, .height = HEIGHT};
    const Homography pose = seen_from(35, -6, 24.0 / 36 * WIDTH);
    const Point half = {150, 110};
    const Plane picture = flat_plane(WIDTH, HEIGHT, 0.7F);
    hang(picture, pose, half, false);
    Frontal frontal;
    assert_ok(frontal_find(&frontal, &(Overview){.grey = grainy(picture, 0.08F), .scale = 1}, &camera,
                           &test_arena));
    assert_null(frontal.refusal);
    const Homography whole = homography_compose(&frontal.subject.to_view, &pose);
    const Point first = homography_apply(&whole, corner_of(half, 0));
    const Point across = point_minus(homography_apply(&whole, corner_of(half, 1)), first);
    const Point down = point_minus(homography_apply(&whole, corner_of(half, 2)), first);
    assert_near(point_unit(across).y, 0, 0.003);
    assert_near(point_unit(down).x, 0, 0.003);
    assert_near(across.x / down.y, half.x / half.y, 0.015);
}

static void the_magnified_side_keeps_its_frames(void **state) {
    (void)state;
    const Plane picture = flat_plane(WIDTH, HEIGHT, 0.7F);
    hang(picture, seen_from(35, 0, 580), (Point){150, 110}, false);
    for (int i = 0; i < 4; i++)
        save_frame(i, noisy_plane(picture, 0.05F, (uint64_t)i));
    Settings settings = test_settings();
    settings.framing.straighten = STRAIGHTEN_LINES;
    const Run *run = denoise(settings);
    const Plane frames = run->fused.frames;
    assert_below(2, canvas_magnification(&run->canvas, (Point){run->canvas.format.width - 40, 100}));
    assert_below(3.9, plane_mean(plane_view(frames, (Rect){frames.width - 20, 0, 20, frames.height})));
}

static void a_tilted_object_stands_upright_whole_and_with_nothing_filled_in(void **state) {
    (void)state;
    const Homography pose = seen_from(15, 24, 700);
    const Point half = {70, 140};
    const Plane picture = flat_plane(WIDTH, HEIGHT, 0.7F);
    hang(picture, pose, half, true);
    save_frame(0, grainy(picture, 0.02F));
    Settings settings = test_settings();
    settings.framing.straighten = STRAIGHTEN_SYMMETRY;
    settings.fuse.method = METHOD_AVERAGE;
    const Run *run = denoise(settings);
    const Canvas *canvas = &run->canvas;
    const Homography to_result = homography_invert(&canvas->to_reference),
                     whole = homography_compose(&to_result, &pose);
    const Point size = {canvas->format.width - 1, canvas->format.height - 1};
    for (int i = 0; i < 4; i++) {
        const Point corner = homography_apply(&whole, corner_of(half, i));
        assert_true(corner.x > 0 && corner.x < size.x && corner.y > 0 && corner.y < size.y);
        assert_near(corner.y, homography_apply(&whole, corner_of(half, i ^ 1)).y, 1.5);
        assert_true(
            canvas_is_seen(canvas, &run->burst.format, (Point){size.x * (i & 1), size.y * (i >> 1)}, 0));
    }
    const Point axis =
        point_minus(homography_apply(&whole, (Point){0, 140}), homography_apply(&whole, (Point){0, -140}));
    assert_below(cos(0.3 * M_PI / 180), point_unit(axis).y);
}

static void two_symmetries_are_told_apart(void **state) {
    (void)state;
    const Plane picture = flat_plane(WIDTH, HEIGHT, 0.7F);
    Homography poses[2] = {seen_from(25, 70, 500), seen_from(0, -10, 500)};
    for (int i = 0; i < 2; i++) {
        const Homography aside = homography_shift(i ? 170 : -130, 0);
        poses[i] = homography_compose(&aside, &poses[i]);
        hang(picture, poses[i], (Point){70, i ? 70 : 130}, true);
    }
    Symmetries found;
    assert_ok(symmetries_find(&found, &(Overview){.grey = grainy(picture, 0.02F), .scale = 1}, 1,
                              &TEST_WORKERS, &test_arena, &test_error));
    assert_int_equal(found.count, 2);
    for (int i = 0; i < 2; i++) {
        const Homography to_plane = homography_invert(&poses[i]);
        const Point from = homography_apply(&to_plane, found.axes[i].from),
                    to = homography_apply(&to_plane, found.axes[i].to);
        assert_below(fabs(from.x) + fabs(to.x), 2);
        assert_near(fabs(to.y - from.y), i ? 140 : 260, 25);
    }
}

static void linkage_joins_items_that_share_a_model(void **state) {
    (void)state;
    static const int PREFERRED[][2] = {{0, 3}, {0, 70}, {1, 70}, {2, 70}, {2, 5},
                                       {3, 5}, {3, 9},  {4, 5},  {4, 9}};
    Preferences preferences = preferences_new(6, 80, &test_arena);
    for (int i = 0; i < COUNT_OF(PREFERRED); i++)
        preferences_add(&preferences, PREFERRED[i][0], PREFERRED[i][1]);
    Cluster clusters[6];
    assert_ok(linkage_cluster(clusters, &preferences, &test_arena));
    assert_true(clusters[0].size == 3 && clusters[0].model == 70);
    assert_true(clusters[3].size == 2 && clusters[3].model == 5);
    assert_true(clusters[5].size == 1 && clusters[5].model == -1);
}

/* A vignette's opcode, of gain 1 + r^2 about the middle. */
static Bytes vignette_list(void) {
    static const uint32_t WORDS[] = {1, OPCODE_VIGNETTE, 0x01030000, 0, 56};
    static const double TERMS[] = {1, 0, 0, 0, 0, 0.5, 0.5};
    uint8_t *list = NEW(&test_arena, uint8_t, sizeof WORDS + sizeof TERMS);
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        put_integer(list + 4 * i, 4, true, WORDS[i]);
    for (size_t i = 0; i < COUNT_OF(TERMS); i++) {
        uint64_t bits;
        memcpy(&bits, &TERMS[i], sizeof bits);
        put_integer(list + sizeof WORDS + 8 * i, 8, true, bits);
    }
    return (Bytes){list, sizeof WORDS + sizeof TERMS};
}

static void opcodes_are_applied_as_on_the_sensor_and_dropped(void **state) {
    (void)state;
    Metadata metadata = {.raw_format = format_plain(WIDTH, HEIGHT, LAYOUT_RGB, 16)};
    metadata.raw_format.raw = true;
    directory_set_bytes(&metadata.camera, TAG_OPCODES_3, TYPE_UNDEFINED, vignette_list(), &test_arena);
    directory_set_numbers(&metadata.camera, TAG_CROP_SIZE, TYPE_LONG, (double[]){590, 390}, 2, &test_arena);
    const Canvas last_quarter =
        canvas_of_view(&metadata.raw_format, NULL, homography_shift(300, 200), 300, 200);
    SCOPED_IMAGE(image);
    assert_ok(image_create(&image, &last_quarter.format, &test_error));
    const Plane grey = flat_plane(300, 200, 0.25F);
    image_put(&image, (Plane[]){grey, grey, grey}, 0, 0);
    assert_ok(reframe_raw(&image, &metadata, &last_quarter, &TEST_WORKERS, &test_arena, &test_error));
    assert_near(image_sample(&image, 0, 0), 0.25, 0.002);
    assert_near(image_sample(&image, 3 * 299 + 2, 199), 0.5, 0.002);
    assert_int_equal(metadata.camera.count, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(a_lens_is_undone_exactly_and_never_folds),
                                       TEST(straightness_is_the_papers_two_measures),
                                       TEST(a_harp_gives_the_lens_despite_dust_and_a_slack_string),
                                       TEST(straight_strings_measure_straight),
                                       TEST(noise_has_no_segments),
                                       TEST(registration_sees_undistorted_pictures),
                                       TEST(a_painting_gets_its_true_proportions),
                                       TEST(the_magnified_side_keeps_its_frames),
                                       TEST(a_tilted_object_stands_upright_whole_and_with_nothing_filled_in),
                                       TEST(two_symmetries_are_told_apart),
                                       TEST(linkage_joins_items_that_share_a_model),
                                       TEST(opcodes_are_applied_as_on_the_sensor_and_dropped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
