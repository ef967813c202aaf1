/* Each of the synthesiser's troubles is what its option says. */
#include "support.h"

#include "cli/options.h"

#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"

#include <math.h>
#include <string.h>

enum { WIDTH = 120, HEIGHT = 96, MOST_WORDS = 48 };

/* A still, noiseless burst of linear grey frames, but for what `options` change. */
static Status parse(Request *request, const char *options) {
    char *line = arena_printf(&test_arena,
                              "burstdn synth -o in --size %dx%d --frames 2 --noise 0,0 --shift 0 "
                              "--rotation 0 --perspective 0 --format dng --mosaic mono --depth 16 %s",
                              WIDTH, HEIGHT, options);
    char **words = NEW_ZEROED(&test_arena, char *, MOST_WORDS), *rest = NULL;
    int count = 0;
    for (char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;
    return options_parse(request, count, words, &test_error);
}

static const char *shot_folder;

/* Later calls of `picture` and `truth` read this burst. */
static void shoot(const char *options) {
    static int bursts;
    Request request;
    assert_ok(parse(&request, options));
    request.synthesis.folder = shot_folder = arena_printf(&test_arena, "burst%d", bursts++);
    synthesise(request.synthesis);
}

static const char *path_of(const char *name) {
    return arena_printf(&test_arena, "%s/%s", shot_folder, name);
}

static Plane picture(const char *name) {
    return load_plane(path_of(name));
}

static json_t *truth(void) {
    return json_load_file(path_of("answer/truth.json"), 0, NULL);
}

static const json_t *item(const json_t *object, const char *key, size_t index) {
    const json_t *found = json_array_get(json_object_get(object, key), index);
    assert_non_null(found);
    return found;
}

static float ratio_at(Plane a, Plane b, int x, int y) {
    return *plane_at(a, x, y) / *plane_at(b, x, y);
}

static float share_above(Plane plane, float level) {
    int count = 0;
    for (int y = 0; y < plane.height; y++)
        for (int x = 0; x < plane.width; x++)
            count += *plane_at(plane, x, y) > level;
    return (float)count / (float)(plane.width * plane.height);
}

/* How far `moved` is from showing `rect` of `first` at an offset. */
static float misfit(Plane first, Plane moved, Rect rect, int dx, int dy) {
    return rms_difference(plane_view(first, rect),
                          plane_view(moved, (Rect){rect.x + dx, rect.y + dy, rect.width, rect.height}));
}

static void a_camera_correlates_noise_and_keeps_colours(void **state) {
    (void)state;
    shoot("--format png --noise 0,0.0001");
    const Plane scene = picture("answer/clean.png"), white = difference_of(picture("000.png"), scene);
    assert_near(correlation(white, white, 1, 0), 0, 0.05);
    for (int i = 0; i < 2; i++) {
        shoot(i ? "--format png --noise 0,0.0001 --camera --mosaic xtrans"
                : "--format png --noise 0,0.0001 --camera --mosaic rggb");
        const Plane noise = difference_of(picture("000.png"), picture("answer/clean.png"));
        assert_below(0.3, correlation(noise, noise, 1, 0));
        assert_below(rms_difference(picture("answer/clean.png"), scene), 0.015);
    }
    shoot("--format png --camera --contrast 1");
    const Plane steep = picture("000.png");
    shoot("--format png --camera");
    const float level = *plane_at(picture("000.png"), 9, 9);
    assert_near(*plane_at(steep, 9, 9), level * level * (3 - 2 * level), 1e-4);
}

static void iso_repeats_and_raises_the_noise(void **state) {
    (void)state;
    shoot("--frames 3 --iso 1,4 --noise 0.0002,0");
    const Plane clean = picture("answer/clean.dng");
    const float base = rms_difference(picture("000.dng"), clean);
    assert_near(rms_difference(picture("001.dng"), clean) / base, 2, 0.08);
    assert_near(rms_difference(picture("002.dng"), clean) / base, 1, 0.04);
}

static void brackets_tell_their_exposure_and_keep_the_window(void **state) {
    (void)state;
    shoot("--brightness -3");
    const float dim = plane_mean(picture("000.dng"));
    shoot("--bracket 0,-2");
    assert_near(plane_mean(picture("000.dng")) / dim, 8, 0.02);
    assert_near(plane_mean(picture("001.dng")) / dim, 2, 0.01);
    shoot("--bracket 0,-2 --window 5");
    assert_below(0.05, share_above(picture("answer/clean.dng"), 0.999F));
    assert_near(share_above(picture("answer/unclipped.dng"), 0.999F), 0, 1e-9);
    assert_near(ratio_at(picture("answer/unclipped.dng"), picture("000.dng"), 9, 9), 1.0 / 32, 0.001);
    for (FileKind kind = FILE_JPEG; kind <= FILE_RAW; kind++) {
        const char *extension = extension_of_kind(kind);
        shoot(arena_printf(&test_arena, "--bracket 0,-2 --iso 1,2 --depth 8 --format %s", extension));
        Header header;
        assert_ok(picture_probe(&header, path_of(arena_printf(&test_arena, "001.%s", extension)), &test_arena,
                                &test_error));
        assert_near(directory_number(&header.metadata.exif, TAG_EXPOSURE_TIME, 0, 0), 0.02 / 8, 1e-5);
        assert_near(directory_number(&header.metadata.exif, TAG_ISO, 0, 0), 200, 0.1);
    }
}

static void marks_lie_where_the_truth_says(void **state) {
    (void)state;
    shoot("--dead-rows 1 --dead-columns 2 --shift 3");
    SCOPED_JSON(lines) = truth();
    const int row = (int)json_integer_value(item(lines, "dead_rows", 0));
    const int column = (int)json_integer_value(item(lines, "dead_columns", 1));
    assert_near(plane_mean(plane_view(picture("001.dng"), (Rect){0, row, WIDTH, 1})), 0, 1e-6);
    assert_near(plane_mean(plane_view(picture("001.dng"), (Rect){column, 0, 1, HEIGHT})), 0, 1e-6);
    shoot("--dust 1");
    SCOPED_JSON(specks) = truth();
    const json_t *dust = item(specks, "dust", 0);
    assert_near(ratio_at(picture("001.dng"), picture("answer/clean.dng"), (int)json_number_at(dust, "x"),
                         (int)json_number_at(dust, "y")),
                1 - json_number_at(dust, "depth"), 0.005);
    shoot("--format png --hot-pixels 0.02");
    assert_near(share_above(difference_of(picture("001.png"), picture("answer/clean.png")), 0.1F), 0.02,
                0.005);
}

static void patterns_run_their_own_way(void **state) {
    (void)state;
    static const char *const NAMES[] = {"pixel", "row", "column"};
    for (int i = 0; i < COUNT_OF(NAMES); i++) {
        shoot(arena_printf(&test_arena, "--%s-pattern 0.005", NAMES[i]));
        const Plane clean = picture("answer/clean.dng"), pattern = difference_of(picture("001.dng"), clean);
        assert_near(rms_difference(picture("001.dng"), clean), 0.005, 0.001);
        assert_near(correlation(pattern, pattern, 1, 0), i == 1, 0.3);
        assert_near(correlation(pattern, pattern, 0, 1), i == 2, 0.3);
    }
}

static void darks_and_flats_undo_the_marks(void **state) {
    (void)state;
    shoot("--darks 1 --flats 1 --dust 4 --vignetting 0.4 --amp-glow 0.1 --hot-pixels 0.01 --row-pattern "
          "0.002 --brightness -1");
    const Plane dark = picture("darks/000.dng"), flat = difference_of(picture("flats/000.dng"), dark);
    const Plane frame = difference_of(picture("001.dng"), dark),
                expected = copy_of(picture("answer/clean.dng"));
    const float full = srgb_decode(0.7F);
    assert_near(*plane_at(flat, 0, 0) / full, 0.6, 0.02);
    assert_near(*plane_at(dark, WIDTH - 1, 0), 0.1, 0.01);
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            *plane_at(expected, x, y) *= *plane_at(flat, x, y) / full;
    assert_below(rms_difference(frame, expected), 5e-4);
    shoot("--darks 1 --noise 0,0.00005");
    assert_near(correlation(picture("darks/000.dng"),
                            difference_of(picture("000.dng"), picture("answer/clean.dng")), 0, 0),
                0, 0.05);
}

static void bands_follow_their_phase(void **state) {
    (void)state;
    for (int columns = 0; columns < 2; columns++) {
        shoot(columns ? "--bands 0.2 --band-period 40 --band-direction columns"
                      : "--bands 0.2 --band-period 40");
        SCOPED_JSON(facts) = truth();
        const double phase = json_number_at(item(facts, "frames", 1), "band_phase");
        assert_below(0.01, fabs(phase - json_number_at(item(facts, "frames", 0), "band_phase")));
        const Plane frame = picture("001.dng"), clean = picture("answer/clean.dng");
        for (int line = 0; line < 40; line++)
            assert_near(ratio_at(frame, clean, columns ? line : 5, columns ? 5 : line),
                        1 + 0.2 * sin(2 * M_PI * line / 40 + phase), 0.005);
    }
}

static void cloud_dims_smoothly_and_drifts(void **state) {
    (void)state;
    shoot("--cloud 0.4");
    const Plane frame = picture("001.dng"), clean = picture("answer/clean.dng");
    assert_below(0.003, rms_difference(frame, picture("000.dng")));
    for (int x = 1; x < WIDTH; x++) {
        assert_near(ratio_at(frame, clean, x, 40), 0.8, 0.201);
        assert_near(ratio_at(frame, clean, x, 40), ratio_at(frame, clean, x - 1, 40), 0.02);
    }
}

static void frames_drift_step_and_turn_over(void **state) {
    (void)state;
    const Rect middle = {10, 10, 90, 70};
    shoot("--frames 3 --drift 2,-1");
    assert_below(misfit(picture("000.dng"), picture("002.dng"), middle, 4, -2), 1e-4);
    shoot("--frames 4 --pixel-shift --shift 5");
    assert_below(misfit(picture("000.dng"), picture("001.dng"), middle, 1, 0), 1e-4);
    assert_below(misfit(picture("000.dng"), picture("002.dng"), middle, 1, 1), 1e-4);
    assert_below(misfit(picture("000.dng"), picture("003.dng"), middle, 0, 1), 1e-4);
    shoot("--frames 4 --turn-over");
    const Plane upright = picture("001.dng"), turned = picture("002.dng");
    for (int i = 0; i < HEIGHT; i++)
        assert_near(*plane_at(turned, WIDTH - 1 - i, HEIGHT - 1 - i), *plane_at(upright, i, i), 1e-4);
}

static void stars_move_over_still_ground(void **state) {
    (void)state;
    const Rect sky = {0, 0, 100, 50}, ground = {0, 72, WIDTH, 24};
    shoot("--stars 60 --sky-drift 3,2");
    const Plane first = picture("000.dng"), second = picture("001.dng");
    assert_near(share_above(plane_view(first, sky), 0.02F), 0.05, 0.04);
    assert_below(misfit(first, second, sky, 3, 2), 1e-4);
    assert_below(misfit(first, second, ground, 0, 0), 1e-4);
    shoot("--stars 60 --sky-turn 90");
    SCOPED_JSON(facts) = truth();
    assert_near(json_number_value(item(item(facts, "frames", 1), "sky_homography", 3)), 1, 1e-6);
    assert_below(1e-3, misfit(first, picture("001.dng"), sky, 0, 0));
}

static void shake_softens_frames_but_not_the_answer(void **state) {
    (void)state;
    shoot("--stars 60");
    const Plane sharp = picture("000.dng");
    shoot("--stars 60 --shake 16");
    SCOPED_JSON(facts) = truth();
    const json_t *second = item(facts, "frames", 1);
    const int dx = (int)lround(json_number_value(item(second, "blur", 0)) / 2),
              dy = (int)lround(json_number_value(item(second, "blur", 1)) / 2);
    /* A streak overlaps itself by half when moved along half of its length; a point hardly does. */
    const Rect rect = {10, 10, 100, 70}, along = {10 + dx, 10 + dy, 100, 70};
    const Plane shaken = picture("001.dng");
    assert_below(correlation(plane_view(sharp, rect), plane_view(sharp, along), 0, 0) + 0.2,
                 correlation(plane_view(shaken, rect), plane_view(shaken, along), 0, 0));
    assert_near(mean_difference(shaken, sharp), 0, 3e-4);
    assert_below(rms_difference(picture("answer/clean.dng"), sharp), 1e-6);
}

static void what_passes_has_an_answer_with_and_without(void **state) {
    (void)state;
    shoot("");
    const Plane scene = picture("000.dng");
    for (int rain = 0; rain < 2; rain++) {
        shoot(rain ? "--rain 0.5" : "--passers-by 3");
        assert_below(rms_difference(picture("answer/deserted.dng"), scene), 1e-6);
        assert_below(rms_difference(picture("answer/clean.dng"), picture("000.dng")), 1e-6);
        assert_below(0.01, rms_difference(picture("000.dng"), scene));
        assert_below(0.01, rms_difference(picture("000.dng"), picture("001.dng")));
    }
}

static void photosites_are_means_of_the_fine_answer(void **state) {
    (void)state;
    shoot("--sharp-lens 4 --fine-answer 2 --mosaic rggb --frames 1");
    const Plane frame = picture("000.dng"), fine = picture("answer/fine.dng");
    assert_int_equal(fine.width, 2 * WIDTH);
    for (int y = 0; y < HEIGHT; y += 2)
        for (int x = 0; x < WIDTH; x += 2)
            assert_near(*plane_at(frame, x, y), plane_mean(plane_view(fine, (Rect){2 * x, 2 * y, 2, 2})),
                        2e-4);
    /* Stars are narrower than a photosite, so neighbours tell little about each other. */
    shoot("--stars 60 --sharp-lens 4 --frames 1");
    assert_below(correlation(picture("000.dng"), picture("000.dng"), 1, 0), 0.5);
    shoot("--stars 60 --frames 1");
    assert_below(0.7, correlation(picture("000.dng"), picture("000.dng"), 1, 0));
}

static void wrong_values_are_refused(void **state) {
    (void)state;
    static const char *const WRONG[] = {"--iso 1,",     "--iso 0",   "--bracket 1,,2",
                                        "--bracket 13", "--drift 1", "--contrast 0.5"};
    Request request;
    for (int i = 0; i < COUNT_OF(WRONG); i++)
        assert_int_not_equal(parse(&request, WRONG[i]), OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(a_camera_correlates_noise_and_keeps_colours),
        TEST(iso_repeats_and_raises_the_noise),
        TEST(brackets_tell_their_exposure_and_keep_the_window),
        TEST(marks_lie_where_the_truth_says),
        TEST(patterns_run_their_own_way),
        TEST(darks_and_flats_undo_the_marks),
        TEST(bands_follow_their_phase),
        TEST(cloud_dims_smoothly_and_drifts),
        TEST(frames_drift_step_and_turn_over),
        TEST(stars_move_over_still_ground),
        TEST(shake_softens_frames_but_not_the_answer),
        TEST(what_passes_has_an_answer_with_and_without),
        TEST(photosites_are_means_of_the_fine_answer),
        TEST(wrong_values_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
