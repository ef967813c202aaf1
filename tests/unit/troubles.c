/* More frames never make a picture worse, whatever sets them apart: noise, motion, light or blur. */
#include "colour_bursts.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/io/output.h"

/* The best weights leave 1 / sum(1 / variance); the plain mean leaves far more. */
static void frames_count_by_their_noise(void **state) {
    (void)state;
    static const FrameCycle ISOS[] = {{4, {1, 9, 9, 1}}, {4, {9, 1, 9, 1}}};
    for (int i = 0; i < COUNT_OF(ISOS); i++) {
        Synthesis synthesis = camera_burst(4);
        synthesis.noise_a = 4e-4F;
        synthesis.noise_b = 0;
        synthesis.iso = ISOS[i];
        synthesise(synthesis);
        const Planes clean = load_answer("clean");
        const Run *run = denoise(unsmoothed_settings());
        float light = 0;
        for (int frame = 0; frame < synthesis.frames; frame++) {
            const float variance = ISOS[i].values[frame] / ISOS[i].values[0];
            assert_near(run->noise.frames[frame].deviation / sqrtf(variance), 1, 0.25);
            light += 1 / variance;
        }
        const float left = error_of(load_colours("out.tif"), clean) / error_of(load_frame_colours(0), clean);
        assert_below(left * sqrtf(light), 1.3);
    }
}

/* Each square of each other frame moves its own way, as the parts of a crowd do. */
static void stir_frames(int frames, int first_column) {
    enum { SIDE = 16, MOST_STEP = 6 };
    Random random = {1};
    for (int i = 0; i < frames; i++) {
        const Planes frame = load_frame_colours(i), before = load_frame_colours(i);
        for (int y = 0; y < BURST_HEIGHT && i > 0; y += SIDE) {
            for (int x = first_column; x < BURST_WIDTH; x += SIDE) {
                const Rect from = {
                    clamp_int(x + (int)(MOST_STEP * random_normal(&random)), 0, BURST_WIDTH - SIDE),
                    clamp_int(y + (int)(MOST_STEP * random_normal(&random)), 0, BURST_HEIGHT - SIDE), SIDE,
                    SIDE};
                for (int c = 0; c < 3; c++)
                    plane_copy(plane_view(frame.at[c], (Rect){x, y, SIDE, SIDE}),
                               plane_view(before.at[c], from));
            }
        }
        save_colours(i, frame);
    }
}

static void action_is_no_worse_than_the_reference_alone(void **state) {
    (void)state;
    synthesise(camera_burst(5));
    stir_frames(5, 80);
    const Planes clean = load_answer("clean"), alone = result_of(lone_settings("png"));
    const Run *run = denoise(test_settings());
    assert_int_equal(burst_used_count(&run->burst), 5);
    assert_below(error_of(load_colours("out.tif"), clean) / error_of(alone, clean), 1);
}

static void with_no_frame_accepted_the_result_is_the_reference_alone(void **state) {
    (void)state;
    synthesise(camera_burst(3));
    save_colours(0, load_frame_colours(0));
    for (int i = 1; i < 3; i++) {
        Planes stranger = {.count = 3};
        for (int c = 0; c < 3; c++)
            stranger.at[c] =
                blurred_plane(noisy_plane(flat_plane(BURST_WIDTH, BURST_HEIGHT, 0.5F), 0.6F, (uint64_t)i), 3);
        save_colours(i, stranger);
    }
    const Planes alone = result_of(lone_settings("png"));
    assert_int_equal(burst_used_count(&denoise(test_settings())->burst), 1);
    assert_below(error_within(load_colours("out.tif"), alone, plane_rect(alone.at[0])), 0);
}

/* The variance that the model predicts for brightness at a middle level. */
static float modelled_noise(void) {
    const NoiseModel *noise = &denoise(unsmoothed_settings())->noise;
    return curve_at(&noise->curves[0], 0.5F) * noise_box_factor(noise, 0, OF_REFERENCE, 1, 1);
}

static void motion_does_not_inflate_the_noise_model(void **state) {
    (void)state;
    Synthesis synthesis = detailed_burst(4);
    synthesis.noise_a = 3e-4F;
    synthesise(synthesis);
    const float calm = modelled_noise();
    stir_frames(4, 112);
    assert_below(modelled_noise() / calm, 1.25);
}

static Synthesis night_sky(int frames) {
    Synthesis synthesis = camera_burst(frames);
    synthesis.stars = 150;
    synthesis.perspective = 0;
    return synthesis;
}

/* The noise lies under the JPEG's steps, so the frames differ by their rounding. */
static void a_dark_sky_in_jpegs_comes_close_to_the_mean(void **state) {
    (void)state;
    Synthesis synthesis = night_sky(8);
    synthesis.kind = FILE_JPEG;
    synthesis.quality = 75;
    synthesis.noise_a = 1e-5F;
    synthesis.noise_b = 1e-7F;
    synthesise(synthesis);
    const Planes clean = load_answer("clean"), mean = result_of(mean_settings());
    assert_below(7, denoise(test_settings())->fused.mean_frames);
    assert_below(error_of(load_colours("out.tif"), clean) / error_of(mean, clean), 1.1);
}

/* Some blocks round alike in every frame, and others by turns up and down. Neither is motion, or another
 * scene. */
static void the_steps_of_a_glowing_sky_in_jpegs_are_smoothed(void **state) {
    (void)state;
    assert_ok(make_folders("in", &test_error));
    Planes sky = {.count = 3};
    for (int c = 0; c < sky.count; c++) {
        sky.at[c] = flat_plane(BURST_WIDTH, BURST_HEIGHT, 0);
        for (int y = 0; y < BURST_HEIGHT; y++)
            for (int x = 0; x < BURST_WIDTH; x++)
                *plane_at(sky.at[c], x, y) =
                    0.04F + 0.01F * (float)c +
                    0.012F * sinf((float)x / 45) * cosf((float)y / 30) * ramp((float)x, 60, 120);
        for (int star = 1; star < 5; star++)
            plane_fill(plane_view(sky.at[c], (Rect){50 * star, 30 + star * 97 % 130, 3, 3}), 0.6F);
    }
    save_colours(0, sky);
    assert_int_equal(rename("in/000.png", "sky.png"), 0);
    Synthesis synthesis = camera_burst(8);
    synthesis.clean = "sky.png";
    synthesis.kind = FILE_JPEG;
    synthesis.quality = 60;
    synthesis.noise_a = 1e-5F;
    synthesis.noise_b = 1e-8F;
    synthesise(synthesis);
    assert_int_equal(burst_used_count(&denoise(mean_settings())->burst), synthesis.frames);

    assert_below(denoise(test_settings())->noise.restlessness, 0);

    const Rect glow = {156, 100, 36, 76};
    const Plane smoothed = plane_view(load_plane("out.tif"), glow),
                merged = plane_view(result_of(unsmoothed_settings()).at[0], glow);
    assert_below(rms_of(fine_part(smoothed)) / rms_of(fine_part(merged)), 0.96);
}

/* The sum of the picture's fine part where the truth has a faint peak, over the truth's. */
static float faint_stars_kept(Planes picture, Planes truth) {
    static const float FAINT[2] = {0.01F, 0.04F};
    const Plane own = fine_part(brightness_of(picture)), wanted = fine_part(brightness_of(truth));
    float kept = 0, whole = 0;
    for (int y = 1; y + 1 < own.height; y++) {
        for (int x = 1; x + 1 < own.width; x++) {
            const float peak = *plane_at(wanted, x, y);
            bool faint = peak > FAINT[0] && peak < FAINT[1];
            for (int k = 0; k < 9; k++)
                faint &= *plane_at(wanted, x + k % 3 - 1, y + k / 3 - 1) <= peak;
            kept += faint ? *plane_at(own, x, y) : 0;
            whole += faint ? peak : 0;
        }
    }
    return kept / whole;
}

static void the_default_keeps_faint_stars(void **state) {
    (void)state;
    Synthesis synthesis = night_sky(6);
    synthesis.noise_a = 0.008F;
    synthesis.noise_b = 8e-5F;
    synthesise(synthesis);
    assert_below(0.5, faint_stars_kept(result_of(test_settings()), load_answer("clean")));
}

/* The broad error of the result's brightness over that of the reference; the exposure may differ. */
static float uneven_light_left(Synthesis synthesis) {
    const bool raw = synthesis.kind == FILE_RAW;
    synthesise(synthesis);
    Settings settings = test_settings();
    settings.outputs.path = raw ? "out.dng" : "out.tif";
    const Plane clean = brightness_of(load_colours(raw ? "in/answer/clean.dng" : "in/answer/clean.png"));
    const Planes pictures[2] = {result_of(settings), load_colours(raw ? "in/000.dng" : "in/000.png")};
    float errors[2];
    for (int i = 0; i < 2; i++) {
        const Plane brightness = brightness_of(pictures[i]);
        plane_scale(brightness, plane_mean(clean) / plane_mean(brightness));
        errors[i] = rms_of(blurred_plane(difference_of(brightness, clean), 4));
    }
    assert_int_equal(rename("in", arena_printf(&test_arena, "done-%p", (void *)clean.data)), 0);
    return errors[0] / errors[1];
}

static Synthesis lit_burst(FileKind kind) {
    Synthesis synthesis = camera_burst(8);
    synthesis.kind = kind;
    synthesis.camera = kind != FILE_RAW;
    synthesis.noise_a = 3e-4F;
    synthesis.brightness = -0.5F;
    return synthesis;
}

static const FileKind DEVELOPED_AND_RAW[] = {FILE_PNG, FILE_RAW};

static void lamp_bands_are_evened_out(void **state) {
    (void)state;
    for (int i = 0; i < COUNT_OF(DEVELOPED_AND_RAW); i++) {
        Synthesis synthesis = lit_burst(DEVELOPED_AND_RAW[i]);
        synthesis.bands = 0.25F;
        assert_below(uneven_light_left(synthesis), 0.65);
        synthesis.band_direction = BANDS_ALONG_COLUMNS;
        assert_below(uneven_light_left(synthesis), 0.65);
    }
}

/* The result has the frames' mean light, cloud and all; what evening out gains is that they agree. */
static void frames_under_thin_cloud_all_count(void **state) {
    (void)state;
    for (int i = 0; i < COUNT_OF(DEVELOPED_AND_RAW); i++) {
        Synthesis synthesis = lit_burst(DEVELOPED_AND_RAW[i]);
        synthesis.frames = 5;
        synthesis.cloud = 0.15F;
        synthesise(synthesis);
        assert_below(4.15, denoise(unsmoothed_settings())->fused.mean_frames);
        assert_int_equal(rename("in", i ? "raw" : "developed"), 0);
    }
}

static void a_large_mover_is_not_taken_for_light(void **state) {
    (void)state;
    enum { FRAMES = 4, MOVER_WIDTH = 110 };
    Synthesis synthesis = lit_burst(FILE_PNG);
    synthesis.frames = FRAMES;
    synthesise(synthesis);
    for (int i = 0; i < FRAMES; i++) {
        const Planes frame = load_frame_colours(i);
        for (int c = 0; c < 3 && i > 0; c++)
            plane_copy(plane_view(frame.at[c], (Rect){45 * (i - 1), 30, MOVER_WIDTH, 150}),
                       noisy_plane(flat_plane(MOVER_WIDTH, 150, 0.25F), 0.01F, (uint64_t)i));
        save_colours(i, frame);
    }
    const Plane error =
        difference_of(brightness_of(result_of(test_settings())), brightness_of(load_answer("clean")));
    assert_below(rms_of(blurred_plane(error, 4)), 0.004);
}

/* On a tripod, so that each frame can be held against the answer. */
static void shake_gives_a_result_nearly_as_sharp_as_the_sharpest_frame(void **state) {
    (void)state;
    Synthesis synthesis = detailed_burst(6);
    synthesis.noise_a = 3e-4F;
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    synthesis.shake = 7;
    synthesise(synthesis);
    const Plane clean = brightness_of(load_answer("clean"));
    float sharpest = 0;
    for (int i = 0; i < synthesis.frames; i++)
        sharpest = max_float(sharpest, detail_kept(brightness_of(load_frame_colours(i)), clean));
    Settings settings = test_settings();

    settings.inputs.reference = settings_defaults().inputs.reference;
    assert_below(0.9F * sharpest, detail_kept(brightness_of(result_of(settings)), clean));
}

static void a_few_blurred_frames_count_less(void **state) {
    (void)state;
    enum { FRAMES = 8, BLURRED = 2 };
    synthesise(detailed_burst(FRAMES));
    for (int i = 0; i < FRAMES; i++) {
        Planes frame = load_frame_colours(i);
        for (int c = 0; c < 3 && i >= FRAMES - BLURRED; c++)
            frame.at[c] = noisy_plane(blurred_plane(frame.at[c], 2), 0.03F, (uint64_t)i * 3 + (uint64_t)c);
        save_colours(i, frame);
    }
    const Run *run = denoise(unsmoothed_settings());
    for (int i = 0; i < FRAMES; i++)
        assert_near(run->noise.frames[i].shortfall, i >= FRAMES - BLURRED, 0.5);
    assert_below(0.78,
                 detail_kept(brightness_of(load_colours("out.tif")), brightness_of(load_answer("clean"))));
}

/* How much of what the movers add to the scene is in the picture. Noise does not add to it. */
static float movers_shown(Planes picture) {
    const Plane scene = brightness_of(load_answer("deserted")),
                own = difference_of(brightness_of(picture), scene),
                movers = difference_of(brightness_of(load_answer("clean")), scene);
    plane_multiply(own, own, movers);
    return plane_mean(own) / square(rms_of(movers));
}

static void expect_removal_only_on_request(Synthesis synthesis) {
    synthesis.noise_a = 5e-4F;
    synthesise(synthesis);
    Settings settings = test_settings();
    assert_below(0.65, movers_shown(result_of(settings)));
    settings.fuse.movers = MOVERS_REMOVE;
    assert_below(movers_shown(result_of(settings)), 0.3);
}

static void passers_by_are_removed_only_on_request(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst(7);
    synthesis.passers_by = 3;
    expect_removal_only_on_request(synthesis);
}

/* As on a bright, windy day: hardly any noise, and no two frames quite alike in place or in tint. */
static void a_passer_by_is_removed_where_nothing_fits_within_noise(void **state) {
    (void)state;
    enum { FRAMES = 6, STILL_COLUMNS = 80 };
    static const Rect FIGURE = {140, 64, 48, 64};
    static const float FIGURE_LIGHT = 0.4F, TINT = 0.15F;
    Synthesis synthesis = camera_burst(FRAMES);
    synthesis.noise_a = 1e-6F;
    synthesis.noise_b = 1e-9F;
    synthesise(synthesis);
    for (int i = 0; i < FRAMES; i++) {
        const Plane grey = load_frame_colours(i).at[1], reddened = copy_of(grey);
        plane_add(reddened, blurred_plane(noisy_plane(difference_of(grey, grey), TINT, (uint64_t)i), 60), 1);
        save_colours(i, (Planes){3, {reddened, grey, grey}});
    }
    stir_frames(FRAMES, STILL_COLUMNS);
    const Planes first = load_frame_colours(0);
    for (int c = 0; c < first.count; c++)
        plane_add(plane_view(first.at[c], FIGURE), flat_plane(FIGURE.width, FIGURE.height, FIGURE_LIGHT), 1);
    save_colours(0, first);
    Settings settings = test_settings();
    settings.fuse.movers = MOVERS_REMOVE;
    assert_below(mean_difference(plane_view(result_of(settings).at[1], FIGURE),
                                 plane_view(load_answer("clean").at[1], FIGURE)) /
                     FIGURE_LIGHT,
                 0.1);
}

static void rain_is_removed_only_on_request(void **state) {
    (void)state;
    Synthesis synthesis = camera_burst(7);
    synthesis.rain = 1;
    expect_removal_only_on_request(synthesis);
}

/* Saves frames of a drifting sky, and returns the first without the air's doing. In each frame a star lies
 * off its place by a deviation of `dance` pixels; in the first, every third has only `dimmest` of its light.
 */
static Plane save_night_sky(int frames, float dance, float dimmest) {
    enum { SPACING = 32, SCATTER = 12, REACH = 5 };
    const Tiling homes = tiling_of(BURST_WIDTH - SPACING, BURST_HEIGHT - SPACING, SPACING, SPACING);
    static const float SKY = 0.05F;
    Plane truth = {0};
    Random air = {2};
    for (int i = -1; i < frames; i++) {
        const Plane sky = flat_plane(BURST_WIDTH, BURST_HEIGHT, SKY);
        Random places = {1};
        for (int star = 0; star < homes.count; star++) {
            const float drift = 1.3F * (float)max_int(i, 0), swing = i < 0 ? 0 : dance;
            const Rect home = tiling_rect(homes, star);
            const float x = (float)(home.x + 2 * SCATTER) + SCATTER * random_uniform(&places) + drift +
                            swing * random_normal(&air);
            const float y = (float)(home.y + 2 * SCATTER) + SCATTER * random_uniform(&places) +
                            swing * random_normal(&air);
            const float peak =
                (0.2F + 0.4F * random_uniform(&places)) * (i == 0 && star % 3 == 0 ? dimmest : 1);
            for (int v = (int)y - REACH; v <= (int)y + REACH; v++)
                for (int u = (int)x - REACH; u <= (int)x + REACH; u++)
                    *plane_at(sky, u, v) +=
                        peak * expf(-(square((float)u - x) + square((float)v - y)) / 2.5F);
        }
        Planes colours = {.count = 3};
        for (int c = 0; c < colours.count && i >= 0; c++)
            colours.at[c] =
                blurred_plane(noisy_plane(difference_of(sky, sky), 0.008F, 3 * (uint64_t)i + (uint64_t)c), 1);
        for (int c = 0; c < colours.count && i >= 0; c++)
            plane_add(colours.at[c], sky, 1);
        if (i >= 0)
            save_colours(i, colours);
        else
            truth = sky;
    }
    return truth;
}

static float night_error_over_the_means(float dance, float dimmest) {
    assert_ok(make_folders("in", &test_error));
    const Plane sky = save_night_sky(6, dance, dimmest);
    const Planes truth = {3, {sky, sky, sky}};
    return error_of(result_of(unsmoothed_settings()), truth) / error_of(result_of(mean_settings()), truth);
}

static void twinkling_is_not_taken_for_motion(void **state) {
    (void)state;
    assert_below(night_error_over_the_means(0, 0.4F), 1.1);
}

static void dancing_stars_are_not_followed(void **state) {
    (void)state;
    assert_below(night_error_over_the_means(0.1F, 1), 1.06);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(frames_count_by_their_noise),
                                       TEST(action_is_no_worse_than_the_reference_alone),
                                       TEST(with_no_frame_accepted_the_result_is_the_reference_alone),
                                       TEST(motion_does_not_inflate_the_noise_model),
                                       TEST(a_dark_sky_in_jpegs_comes_close_to_the_mean),
                                       TEST(the_steps_of_a_glowing_sky_in_jpegs_are_smoothed),
                                       TEST(the_default_keeps_faint_stars),
                                       TEST(twinkling_is_not_taken_for_motion),
                                       TEST(dancing_stars_are_not_followed),
                                       TEST(lamp_bands_are_evened_out),
                                       TEST(frames_under_thin_cloud_all_count),
                                       TEST(a_large_mover_is_not_taken_for_light),
                                       TEST(shake_gives_a_result_nearly_as_sharp_as_the_sharpest_frame),
                                       TEST(a_few_blurred_frames_count_less),
                                       TEST(passers_by_are_removed_only_on_request),
                                       TEST(a_passer_by_is_removed_where_nothing_fits_within_noise),
                                       TEST(rain_is_removed_only_on_request)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
