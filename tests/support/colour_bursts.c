#include "colour_bursts.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/io/picture.h"

static const float WALL_LEVEL = 0.45F;

Synthesis camera_burst(int frames) {
    Synthesis synthesis = test_synthesis(BURST_WIDTH, BURST_HEIGHT, frames);
    synthesis.camera = true;
    synthesis.noise_a = 0.002F;
    synthesis.noise_b = 2e-5F;
    synthesis.shift = 2;
    return synthesis;
}

Planes load_colours(const char *path) {
    SCOPED_IMAGE(image);
    assert_ok(picture_load(&image, path, &test_error));
    Planes colours = {.count = image.format.layout == LAYOUT_RGB ? 3 : 1};
    for (int c = 0; c < colours.count; c++) {
        const Plane plane = colours.at[c] = flat_plane(image.format.width, image.format.height, 0);
        for (int y = 0; y < plane.height; y++)
            for (int x = 0; x < plane.width; x++)
                *plane_at(plane, x, y) = image_sample(&image, colours.count * x + c, y);
    }
    return colours;
}

Planes load_answer(const char *name) {
    return load_colours(arena_printf(&test_arena, "in/answer/%s.png", name));
}

static const char *frame_path(int number) {
    return arena_printf(&test_arena, "in/%03d.png", number);
}

Planes load_frame_colours(int number) {
    return load_colours(frame_path(number));
}

void save_colours(int number, Planes colours) {
    SCOPED_IMAGE(image);
    SCOPED_OUTPUT(output);
    const Format format = format_plain(colours.at[0].width, colours.at[0].height, LAYOUT_RGB, 16);
    assert_ok(image_create(&image, &format, &test_error));
    image_put(&image, colours.at, 0, 0);
    assert_ok(output_open(&output, frame_path(number), true, &test_error));
    assert_ok(picture_write(output.stream, &image, &(Writing){.kind = FILE_PNG, .unsigned_frame = true},
                            &test_error));
    assert_ok(output_commit(&output, &test_error));
}

static Synthesis burst_of_scene(int frames, Planes scene) {
    assert_ok(make_folders("in", &test_error));
    save_colours(0, scene);
    assert_int_equal(rename(frame_path(0), "scene.png"), 0);
    Synthesis synthesis = camera_burst(frames);
    synthesis.clean = "scene.png";
    return synthesis;
}

Synthesis detailed_burst(int frames) {
    const Plane grey = flat_plane(BURST_WIDTH, BURST_HEIGHT, WALL_LEVEL), none = difference_of(grey, grey);
    const Plane shapes = blurred_plane(noisy_plane(none, 0.9F, 3), 6), strengths = copy_of(none);
    for (int y = 0; y < BURST_HEIGHT; y++)
        for (int x = 0; x < BURST_WIDTH; x++)
            *plane_at(strengths, x, y) = ramp((float)x / BURST_WIDTH, 0.25F, 0.5F);
    plane_add(shapes, blurred_plane(noisy_plane(none, 0.2F, 4), 1), 1);
    Planes scene = {.count = 3};
    for (int c = 0; c < scene.count; c++) {
        scene.at[c] = copy_of(grey);
        plane_multiply_add(scene.at[c], blurred_plane(noisy_plane(shapes, 0.2F, (uint64_t)c), 1), strengths);
    }
    return burst_of_scene(frames, scene);
}

Synthesis wall_burst(int frames) {
    const Plane grey = flat_plane(BURST_WIDTH, BURST_HEIGHT, WALL_LEVEL);
    Synthesis synthesis = burst_of_scene(frames, (Planes){3, {grey, grey, grey}});
    synthesis.shift = synthesis.rotation = synthesis.perspective = 0;
    return synthesis;
}

Settings lone_settings(const char *extension) {
    const char *path = arena_printf(&test_arena, "in/000.%s", extension);
    Settings settings = test_settings();
    settings.inputs.operands = (Paths){arena_copy(&test_arena, (const void *)&path, sizeof path), 1};
    return settings;
}

Settings mean_settings(void) {
    Settings settings = test_settings();
    settings.fuse.method = METHOD_AVERAGE;
    return settings;
}

Settings unsmoothed_settings(void) {
    Settings settings = test_settings();
    settings.fuse.smooth = 0;
    return settings;
}

Settings grainless_settings(void) {
    Settings settings = test_settings();
    settings.fuse.grain = 0;
    return settings;
}

Planes result_of(Settings settings) {
    return load_colours(denoise(settings)->output);
}

float error_within(Planes picture, Planes truth, Rect rect) {
    assert_int_equal(picture.count, truth.count);
    float sum = 0;
    for (int c = 0; c < truth.count; c++)
        sum += square(rms_difference(plane_view(picture.at[c], rect), plane_view(truth.at[c], rect)));
    return sqrtf(sum / (float)truth.count);
}

float error_of(Planes picture, Planes truth) {
    return error_within(picture, truth, BURST_INTERIOR);
}

Plane brightness_of(Planes picture) {
    const Plane mean = flat_plane(BURST_INTERIOR.width, BURST_INTERIOR.height, 0);
    for (int c = 0; c < picture.count; c++)
        plane_add(mean, plane_view(picture.at[c], BURST_INTERIOR), 1 / (float)picture.count);
    return mean;
}

Plane warmth_of(Planes picture) {
    assert_int_equal(picture.count, 3);
    return plane_view(difference_of(picture.at[0], picture.at[2]), BURST_INTERIOR);
}

float rms_of(Plane plane) {
    return rms_difference(plane, flat_plane(plane.width, plane.height, 0));
}

Plane fine_part(Plane plane) {
    return difference_of(plane, blurred_plane(plane, 2));
}

float detail_kept(Plane picture, Plane truth) {
    const Plane own = fine_part(picture), wanted = fine_part(truth);
    return correlation(own, wanted, 0, 0) * rms_of(own) / rms_of(wanted);
}
