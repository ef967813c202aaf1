/* Writing reals and DNGs, and developing. */
#include "raw_files.h"
#include "support.h"

#include "io/corrections.h"
#include "io/dng_tags.h"

#include "burstdn/core/srgb.h"
#include "burstdn/io/develop.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/picture.h"

#include <math.h>
#include <string.h>
#include <tiffio.h>

static void make_grey_card(Image *image, Format format, float level) {
    assert_ok(image_create(image, &format, &test_error));
    Plane planes[3];
    for (int c = 0; c < 3; c++)
        planes[c] = flat_plane(format.width, format.height, level * (float)NEUTRAL[c]);
    for (int y = 0; format.layout == LAYOUT_MOSAIC && y < format.height; y++)
        for (int x = 0; x < format.width; x++)
            *plane_at(planes[0], x, y) = level * (float)NEUTRAL[format_colour_at(&format, x, y)];
    image_put(image, planes, 0, 0);
}

static Metadata mosaic_metadata(void) {
    Metadata metadata = {.raw_format = raw_format(64, 48, LAYOUT_MOSAIC, 16)};
    double matrix[9];
    for (int i = 0; i < 9; i++)
        matrix[i] = NEUTRAL[i / 3] * XYZ_TO_SRGB[i];
    directory_set_text(&metadata.camera, TAG_UNIQUE_MODEL, "Test Sensor", &test_arena);
    directory_set_numbers(&metadata.camera, TAG_COLOUR_MATRIX, TYPE_SIGNED_RATIONAL, matrix, 9, &test_arena);
    directory_set_numbers(&metadata.camera, TAG_NEUTRAL, TYPE_RATIONAL, NEUTRAL, 3, &test_arena);
    return metadata;
}

/* As Android writes them, one map for each place of the pattern; here each has a single node. */
static void set_gain_maps(Directory *camera, const float gains[4]) {
    enum { WORDS = 24 };
    uint8_t list[4 + 4 * 4 * WORDS] = {0, 0, 0, 4};
    for (uint32_t place = 0; place < 4; place++) {
        uint32_t words[WORDS] = {
            OPCODE_GAIN_MAP, 0x01030000, 0, 4 * (WORDS - 4), place / 2, place % 2, 48, 64, 0, 1, 2, 2, 1, 1,
            [22] = 1};
        memcpy(&words[WORDS - 1], &gains[place], 4);
        for (size_t i = 0; i < WORDS; i++)
            put_integer(list + 4 + 4 * (WORDS * (size_t)place + i), 4, true, words[i]);
    }
    directory_set_bytes(camera, TAG_OPCODES_2, TYPE_UNDEFINED, (Bytes){list, sizeof list}, &test_arena);
}

static Metadata written_metadata(const char *path, const Image *image, Writing writing) {
    FILE *file = fopen(path, "w+b");
    writing.kind = kind_of_extension(path);
    assert_ok(picture_write(file, image, &writing, &test_error));
    assert_int_equal(fflush(file), 0);
    Metadata metadata = {0};
    exif_read_file(&metadata, file, &test_arena);
    assert_int_equal(fclose(file), 0);
    return metadata;
}

static void reals_are_not_clamped_and_reach_a_tiff(void **state) {
    (void)state;
    for (int order = 0; order < 2; order++) {
        SCOPED_IMAGE(image);
        make_grey_card(&image, format_plain(21, 9, LAYOUT_RGB, REAL_DEPTH), 300);
        assert_near(image_sample(&image, 5, 8), 187.5, 0);
        written_metadata("a.tif", &image, (Writing){.metadata = &(Metadata){.main.big_endian = order}});
        TIFF *tiff = TIFFOpen("a.tif", "r");
        float row[3 * 21];
        assert_int_equal(TIFFReadScanline(tiff, row, 0, 0), 1);
        TIFFClose(tiff);
        assert_memory_equal(row, image_row32(&image, 0), sizeof row);
    }
}

static void an_enlarged_dng_has_its_tags_scaled(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    make_grey_card(&image, raw_format(96, 72, LAYOUT_MOSAIC, REAL_DEPTH), 0.2F);
    Metadata metadata = mosaic_metadata();
    set_gain_maps(&metadata.camera, (float[]){1, 1, 1, 1});
    exif_set_resolution(&metadata, 300, 300, false, &test_arena);
    directory_set_number(&metadata.camera, TAG_BASELINE_EXPOSURE, TYPE_SIGNED_RATIONAL, -0.5, &test_arena);
    directory_set_numbers(&metadata.camera, TAG_CROP_ORIGIN, TYPE_LONG, (double[]){4, 3}, 2, &test_arena);
    directory_set_numbers(&metadata.camera, TAG_CROP_SIZE, TYPE_LONG, (double[]){56, 45}, 2, &test_arena);
    const Metadata read =
        written_metadata("a.dng", &image, (Writing){.metadata = &metadata, .stops = 3, .scale = 1.5});
    assert_near(directory_number(&read.main, TAG_BASELINE_EXPOSURE, 0, 0), 2.5, 0);
    assert_near(directory_number(&read.main, TAG_X_RESOLUTION, 0, 0), 450, 0);
    assert_near(directory_number(&read.sensor, TAG_SAMPLE_FORMAT, 0, 0), DNG_REAL_SAMPLES, 0);
    assert_near(directory_number(&read.sensor, TAG_CROP_ORIGIN, 0, 0), 6, 0);
    assert_near(directory_number(&read.sensor, TAG_CROP_SIZE, 0, 0), 84, 0);
    assert_near(directory_number(&read.sensor, TAG_CROP_SIZE, 1, 0), 67, 0);
    const Opcodes opcodes = opcodes_of(&read.sensor, TAG_OPCODES_2, &test_arena);
    assert_int_equal(opcodes.count, 4);
    assert_memory_equal(&opcodes.items[1].area, &((OpcodeArea){{0, 1}, {72, 96}, {2, 2}, 0, 1}),
                        sizeof(OpcodeArea));
    assert_near(directory_number(&metadata.main, TAG_X_RESOLUTION, 0, 0), 300, 0);
}

static void a_linear_dng_of_a_mosaic_has_its_gain_maps_applied(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    SCOPED_IMAGE(back);
    make_grey_card(&image, raw_format(128, 96, LAYOUT_RGB, 16), 0.2F);
    Metadata metadata = mosaic_metadata();
    set_gain_maps(&metadata.camera, (float[]){2, 3, 3, 4});
    directory_set_number(&metadata.camera, TAG_GREEN_SPLIT, TYPE_LONG, 250, &test_arena);
    const Metadata read = written_metadata("a.dng", &image, (Writing){.metadata = &metadata, .scale = 2});
    assert_null(directory_find(&read.sensor, TAG_OPCODES_2));
    assert_null(directory_find(&read.sensor, TAG_GREEN_SPLIT));
    assert_ok(picture_load(&back, "a.dng", &test_error));
    for (int c = 0; c < 3; c++) {
        assert_near(image_sample(&back, c, 0), 0.2 * NEUTRAL[c] * (2 + c), 1e-4);
        assert_near(image_sample(&back, 3 * 127 + c, 95), 0.2 * NEUTRAL[c] * (2 + c), 1e-4);
    }
}

static void developing_honours_gain_maps_crop_and_exposure(void **state) {
    (void)state;
    Metadata metadata = mosaic_metadata();
    set_gain_maps(&metadata.camera, (float[]){2, 2, 2, 2});
    directory_set_numbers(&metadata.camera, TAG_CROP_SIZE, TYPE_LONG, (double[]){56, 40}, 2, &test_arena);
    for (int i = 0; i < 8; i++) {
        SCOPED_IMAGE(image);
        SCOPED_IMAGE(developed);
        make_grey_card(&image,
                       raw_format(64, 48, i & 1 ? LAYOUT_RGB : LAYOUT_MOSAIC, i & 2 ? REAL_DEPTH : 16), 0.1F);
        const bool reals = i & 4;
        assert_ok(picture_develop(&developed, &image, reals ? REAL_DEPTH : 16,
                                  &(Writing){.metadata = &metadata, .stops = reals ? 4 : 1}, &(Bytes){0},
                                  &test_arena, &test_error));
        assert_true(developed.format.width == 56 && developed.format.height == 40);
        for (int c = 0; c < 3; c++)
            assert_near(image_sample(&developed, 3 * 20 + c, 20), reals ? 3.2F : srgb_encode(0.4F), 0.003);
    }
}

static void reals_above_white_are_read_back(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        SCOPED_IMAGE(image);
        SCOPED_IMAGE(back);
        const char *path = i & 1 ? "a.dng" : "a.tif";
        make_grey_card(&image, raw_format(30, 24, LAYOUT_RGB, REAL_DEPTH), 300);
        const Metadata metadata = {.main.big_endian = i & 2, .camera.big_endian = i & 2};
        written_metadata(path, &image, (Writing){.metadata = &metadata});
        assert_ok(picture_load(&back, path, &test_error));
        assert_near(image_sample(&back, 5, 8), 187.5, 1e-4);
    }
}

static void a_dngs_preview_shows_the_developed_colour(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    make_grey_card(&image, raw_format(64, 48, LAYOUT_MOSAIC, 16), 0.09F);
    Metadata metadata = mosaic_metadata();
    set_gain_maps(&metadata.camera, (float[]){2, 2, 2, 2});
    const Metadata read = written_metadata("a.dng", &image, (Writing){.metadata = &metadata});
    assert_near(directory_number(&read.main, TAG_WIDTH, 0, 0), 32, 0);
    const uint8_t *preview =
        file_bytes("a.dng").data + (size_t)directory_number(&read.main, TAG_STRIP_OFFSETS, 0, 0);
    for (int i = 0; i < 32 * 24 * 3; i++)
        assert_near(preview[i], 118, 1);
}

/* Reads a flat DNG with these tags, and writes it again. */
static Metadata carried_over(Header *header, const Directory *tags) {
    SCOPED_IMAGE(image);
    uint32_t values[64 * 48];
    for (int i = 0; i < COUNT_OF(values); i++)
        values[i] = 9000;
    save_dng("in.dng", values, 64, 48, (DngCoding){.samples = 1, .bits = 16}, tags);
    assert_ok(picture_probe(header, "in.dng", &test_arena, &test_error));
    assert_ok(picture_load(&image, "in.dng", &test_error));
    return written_metadata("a.dng", &image, (Writing){.metadata = &header->metadata});
}

static void a_canons_masked_border_is_written_back_as_black(void **state) {
    (void)state;
    Directory tags = {0};
    directory_set_text(&tags, TAG_MAKE, "Canon", &test_arena);
    SET_TAG(&tags, TAG_ACTIVE_AREA, TYPE_LONG, 4, 10, 48, 62);
    SET_TAG(&tags, TAG_BLACK, TYPE_LONG, 2048);
    const Metadata read = carried_over(&(Header){0}, &tags);
    assert_near(directory_number(&read.sensor, TAG_WIDTH, 0, 0), 64, 0);
    assert_near(directory_number(&read.sensor, TAG_ACTIVE_AREA, 1, 0), 10, 0);
    const uint8_t *samples =
        file_bytes("a.dng").data + (size_t)directory_number(&read.sensor, TAG_STRIP_OFFSETS, 0, 0);
    for (ptrdiff_t i = 0; i < 64 * (ptrdiff_t)48; i++)
        assert_int_equal(get_integer(samples + 2 * i, 2, false),
                         i / 64 < 4 || i % 64 < 10 || i % 64 >= 62 ? 2048 : 9000);
}

static void newer_tags_are_carried_and_a_skipped_opcode_is_named(void **state) {
    (void)state;
    static const Bytes DATA = {(const uint8_t *)"anything", 8};
    Directory tags = {0};
    directory_set_bytes(&tags, TAG_PRIVATE_DATA, TYPE_BYTE, DATA, &test_arena);
    directory_set_bytes(&tags, TAG_GAIN_TABLE_MAP, TYPE_UNDEFINED, DATA, &test_arena);
    SET_TAG(&tags, TAG_ILLUMINANT_3, TYPE_SHORT, 14);
    const Buffer nothing = buffer_new();
    directory_set_bytes(&tags, TAG_OPCODES_3, TYPE_UNDEFINED, opcode_list(OPCODE_WARP, &nothing),
                        &test_arena);
    Header header;
    const Metadata read = carried_over(&header, &tags);
    assert_memory_equal(directory_find(&read.main, TAG_PRIVATE_DATA)->value.data, DATA.data, DATA.size);
    assert_memory_equal(directory_find(&read.sensor, TAG_GAIN_TABLE_MAP)->value.data, DATA.data, DATA.size);
    assert_near(directory_number(&read.main, TAG_ILLUMINANT_3, 0, 0), 14, 0);
    assert_near(directory_number(&read.main, TAG_DNG_VERSION, 1, 0), 6, 0);
    assert_string_equal(develop_skipped_opcode(&header.metadata, &test_arena), "WarpRectilinear");
}

static void gains_follow_a_map_and_a_vignette(void **state) {
    (void)state;
    Buffer map = buffer_new(), vignette = buffer_new();
    static const uint64_t WORDS[] = {0, 0, 48, 64, 0, 1, 1, 1, 2, 2};
    for (int i = 0; i < COUNT_OF(WORDS); i++)
        append_integer(&map, 4, true, WORDS[i]);
    for (int i = 0; i < 4; i++)
        append_real(&map, i < 2, TYPE_DOUBLE);
    append_integer(&map, 4, true, 1);
    for (int node = 1; node <= 4; node++)
        append_real(&map, node, TYPE_FLOAT);
    static const double TERMS[] = {2, 0, 0, 0, 0, 0.5, 0.5};
    for (int i = 0; i < COUNT_OF(TERMS); i++)
        append_real(&vignette, TERMS[i], TYPE_DOUBLE);
    const Format format = raw_format(64, 48, LAYOUT_MOSAIC, 16);
    for (int mapped = 0; mapped < 2; mapped++) {
        const Opcodes opcodes = opcodes_parse(mapped ? opcode_list(OPCODE_GAIN_MAP, &map)
                                                     : opcode_list(OPCODE_VIGNETTE, &vignette),
                                              &test_arena);
        Corrections corrections = {0};
        corrections_add(&corrections, &opcodes, &format, &format, &test_arena);
        const Plane row = flat_plane(64, 1, 1);
        corrections_apply(&corrections, row.data, 11, &format, 1);
        for (int x = 0; x < 64; x++)
            assert_near(row.data[x],
                        mapped ? 1 + (x + 0.5) / 64 + 2 * 11.5 / 48
                               : 1 + 2 * pow(hypot(x - 31.5, 12.5) / 40, 2),
                        1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(reals_are_not_clamped_and_reach_a_tiff),
                                       TEST(an_enlarged_dng_has_its_tags_scaled),
                                       TEST(a_linear_dng_of_a_mosaic_has_its_gain_maps_applied),
                                       TEST(developing_honours_gain_maps_crop_and_exposure),
                                       TEST(reals_above_white_are_read_back),
                                       TEST(a_dngs_preview_shows_the_developed_colour),
                                       TEST(a_canons_masked_border_is_written_back_as_black),
                                       TEST(newer_tags_are_carried_and_a_skipped_opcode_is_named),
                                       TEST(gains_follow_a_map_and_a_vignette)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
