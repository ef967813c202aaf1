#include "support.h"

#include "cli/quantity.h"

#include "burstdn/base/numeric.h"
#include "burstdn/base/resources.h"
#include "burstdn/io/picture.h"
#include "burstdn/synth/compare.h"

#include <string.h>

static void fill_randomly(Image *image, const Format *format, uint64_t seed) {
    Random random = {seed};
    assert_ok(image_create(image, format, &test_error));
    for (size_t i = 0; i < image->size; i++)
        image->planes[0][i] = (uint8_t)random_bits(&random);
}

static void spilled_frames_read_as_held_ones(void **state) {
    (void)state;
    Format formats[] = {format_plain(301, 77, LAYOUT_RGB, 16), format_plain(130, 259, LAYOUT_YCC, 8)};
    formats[1].shift_x = formats[1].shift_y = 1;
    Random random = {1};
    for (const Format *format = formats; format < formats + COUNT_OF(formats); format++) {
        FrameStore *store;
        assert_ok(store_create(&store, 2, format_bytes(format), &test_error));
        for (int frame = 0; frame < 2; frame++) {
            SCOPED_IMAGE(image);
            fill_randomly(&image, format, 7);
            assert_ok(store_put(store, frame, &image, &test_error));
        }
        assert_int_equal(store_spilled_frames(store), 1);
        for (int round = 0; round < 200; round++) {
            const int plane = round % format_stored_planes(format);
            const Rect whole = format_plane_rect(format, plane, format_rect(format));
            const Rect rect =
                rect_intersect((Rect){random_below(&random, whole.width), random_below(&random, whole.height),
                                      1 + random_below(&random, 200), 1 + random_below(&random, 50)},
                               whole);
            Samples held, spilled;
            assert_ok(store_read(store, 0, plane, rect, &held, &test_arena, &test_error));
            assert_ok(store_read(store, 1, plane, rect, &spilled, &test_arena, &test_error));
            for (size_t y = 0; y < (size_t)rect.height; y++)
                assert_memory_equal(held.data + y * held.stride, spilled.data + y * spilled.stride,
                                    (size_t)rect.width * format_pixel_bytes(format));
        }
        store_destroy(store);
    }
}

static void mosaics_split_and_compose_without_loss(void **state) {
    (void)state;
    static const char *const MOSAICS[] = {"rggb", "gbrg", "xtrans"};
    for (int i = 0; i < COUNT_OF(MOSAICS); i++) {
        Synthesis synthesis = test_synthesis(247, 171, 1);
        synthesis.kind = FILE_RAW;
        synthesis.mosaic = MOSAICS[i];
        synthesise(synthesis);
        Settings settings = test_settings();
        settings.fuse.method = METHOD_AVERAGE;
        settings.outputs.path = "out.dng";
        assert_int_equal(denoise(settings)->burst.marks.photosite_count, 0);
        assert_below(rms_difference(load_plane("out.dng"), load_plane("in/000.dng")), 2e-5);
    }
}

static void homographies_fit_invert_and_rescale(void **state) {
    (void)state;
    const Homography h = {{1.02, -0.05, 12, 0.04, 0.99, -7, 1e-5, -2e-5, 1}}, inverse = homography_invert(&h),
                     half = homography_rescale(&h, 0.5);
    Point from[] = {{0, 0}, {900, 10}, {880, 700}, {5, 650}, {400, 300}}, to[COUNT_OF(from)];
    for (int i = 0; i < COUNT_OF(from); i++)
        to[i] = homography_apply(&h, from[i]);
    Homography fitted;
    assert_true(homography_fit(&fitted, from, to, COUNT_OF(from)));
    assert_below(homography_distance(&fitted, &h, 1000, 800), 1e-6);
    assert_near(homography_apply(&inverse, to[4]).x, 400, 1e-8);
    assert_near(2 * homography_apply(&half, (Point){199.75, 149.75}).y + 0.5, to[4].y, 1e-8);
    assert_false(homography_fit(&fitted, (Point[]){{0, 0}, {1, 1}, {2, 2}, {3, 3}}, to, 4));
    assert_true(homography_plausible(&h, 1000, 800));
    assert_false(homography_plausible(&(Homography){{-1, 0, 0, 0, 1, 0, 0, 0, 1}}, 1000, 800));
}

static void quantiles_match_sorting(void **state) {
    (void)state;
    Random random = {1};
    for (int count = 1; count < 80; count++) {
        float values[80], sorted[80];
        for (int i = 0; i < count; i++)
            values[i] = sorted[i] = (float)random_below(&random, 20);
        sort_floats(sorted, count);
        const int place = random_below(&random, count);
        assert_near(quantile(values, count, ((float)place + 0.5F) / (float)count), sorted[place], 0);
    }
}

static void write_file(const char *folder, const char *name, const char *text) {
    SCOPED_OUTPUT(output);
    assert_ok(make_folders(folder, &test_error));
    assert_ok(output_open(&output, arena_printf(&test_arena, "%s/%s", folder, name), true, &test_error));
    assert_true(fputs(text, output.stream) >= 0);
    assert_ok(output_commit(&output, &test_error));
}

static void container_limits_are_heeded(void **state) {
    (void)state;
    write_file(".", "new", "0::/job/step\n");
    write_file("root/job/step", "memory.max", "max\n");
    write_file("root/job/step", "cpu.max", "max 100000\n");
    assert_true(cgroup_memory_limit("root", "new") == SIZE_MAX);
    assert_int_equal(cgroup_core_limit("root", "new"), 0);
    write_file("root/job", "memory.max", "536870912\n");
    write_file("root/job", "cpu.max", "250000 100000\n");
    assert_int_equal(cgroup_memory_limit("root", "new"), 512 << 20);
    assert_int_equal(cgroup_core_limit("root", "new"), 3);
    write_file(".", "old", "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n");
    write_file("root/memory", "memory.limit_in_bytes", "1048576\n");
    write_file("root/cpu,cpuacct", "cpu.cfs_quota_us", "100000\n");
    write_file("root/cpu,cpuacct", "cpu.cfs_period_us", "100000\n");
    assert_int_equal(cgroup_memory_limit("root", "old"), 1 << 20);
    assert_int_equal(cgroup_core_limit("root", "old"), 1);
}

static void names_sort_as_people_count(void **state) {
    (void)state;
    static const char *const ORDERED[] = {"02.png", "2.png", "10.png", "99999999999999999999999.png",
                                          "a2",     "A10",   "b",      "b1"};
    for (int i = 0; i < COUNT_OF(ORDERED); i++)
        for (int k = 0; k < COUNT_OF(ORDERED); k++)
            assert_true((compare_naturally(ORDERED[i], ORDERED[k]) < 0) == (i < k));
}

static void sizes_are_read_strictly(void **state) {
    (void)state;
    static const char *const WRONG[] = {"",    "M",   "-1G",  "0",    "1X",  "1GG",
                                        "1 G", "nan", "0x10", "1e30", "1,5G"};
    size_t bytes;
    assert_true(parse_size(&bytes, "64M") && bytes == 64 << 20);
    assert_true(parse_size(&bytes, "1.5GiB") && bytes == (size_t)3 << 29);
    assert_true(parse_size(&bytes, "2kb") && bytes == 2048);
    for (int i = 0; i < COUNT_OF(WRONG); i++)
        assert_false(parse_size(&bytes, WRONG[i]));
}

static void comparison_has_known_answers(void **state) {
    (void)state;
    save_frame(0, flat_plane(300, 40, 0.2F));
    save_frame(1, flat_plane(300, 40, 0.3F));
    SCOPED_IMAGE(dark);
    SCOPED_IMAGE(light);
    assert_ok(picture_load(&dark, "in/0.tif", &test_error));
    assert_ok(picture_load(&light, "in/1.tif", &test_error));
    Comparison result;
    assert_ok(compare_images(&result, &dark, &light, &TEST_WORKERS, &test_error));
    assert_near(result.psnr, 20, 0.01);
    assert_near(result.ssim, (2 * 0.2 * 0.3 + 1e-4) / (0.04 + 0.09 + 1e-4), 1e-3);
    assert_ok(compare_images(&result, &dark, &dark, &TEST_WORKERS, &test_error));
    assert_true(isinf(result.psnr));
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(spilled_frames_read_as_held_ones),
                                       TEST(mosaics_split_and_compose_without_loss),
                                       TEST(homographies_fit_invert_and_rescale),
                                       TEST(quantiles_match_sorting),
                                       TEST(container_limits_are_heeded),
                                       TEST(names_sort_as_people_count),
                                       TEST(sizes_are_read_strictly),
                                       TEST(comparison_has_known_answers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
