/* Round trips of every format, and seeded property tests of the parsers. */
#include "../fuzz/parsers.h"
#include "support.h"

#include "io/dng_tags.h"
#include "io/iptc.h"
#include "io/opcodes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"
#include "burstdn/io/develop.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/text.h"

#include <stdlib.h>
#include <string.h>
#include <tiffio.h>

#define BYTES(literal) ((Bytes){(const uint8_t *)(literal), sizeof(literal) - 1})

static const char XMP[] =
    "<x:xmpmeta><rdf:Description tiff:ImageWidth=\"99\" "
    "dc:format='image'><xmp:Thumbnails><a>QUJD</a></xmp:Thumbnails>"
    "<exif:PixelXDimension>99</exif:PixelXDimension><dc:title>T</dc:title></rdf:Description></x:xmpmeta>";
static const char FRESH_XMP[] =
    "<x:xmpmeta><rdf:Description dc:format='image'><dc:title>T</dc:title></rdf:Description></x:xmpmeta>";

/* One gain map over columns 0, 2, 4... and one polynomial. */
static const char OPCODES[] =
    "\0\0\0\2"
    "\0\0\0\11\1\3\0\0\0\0\0\1\0\0\0\40\0\0\0\1\0\0\0\0\0\0\0\100\0\0\0\120\0\0\0\0\0\0\0\1\0\0\0\2\0\0\0\2"
    "\0\0\0\10\1\3\0\0\0\0\0\1\0\0\0\40\0\0\0\0\0\0\0\0\0\0\0\100\0\0\0\120\0\0\0\0\0\0\0\1\0\0\0\1\0\0\0\1";

static void assert_same_bytes(Bytes a, Bytes b) {
    assert_int_equal(a.size, b.size);
    assert_memory_equal(a.data, b.data, a.size);
}

static void write_picture(const char *path, const Image *image, const Metadata *metadata) {
    SCOPED_OUTPUT(output);
    const Writing writing = {
        .kind = kind_of_extension(path), .quality = 100, .metadata = metadata, .workers = &TEST_WORKERS};
    assert_ok(output_open(&output, path, true, &test_error));
    assert_ok(picture_write(output.stream, image, &writing, &test_error));
    assert_ok(output_commit(&output, &test_error));
}

/* From flat through skewed to even histograms, which the coder treats differently. */
static void make_picture(Image *image, Format format, Random *random) {
    assert_ok(image_create(image, &format, &test_error));
    const float skew = expf(6 * random_uniform(random));
    for (size_t i = 0; i < image->size; i++)
        image->planes[0][i] = (uint8_t)(255.9F * powf(random_uniform(random), skew));
}

static void lossless_formats_return_every_sample(void **state) {
    (void)state;
    Random random = {1};
    for (int round = 0; round < 48; round++) {
        SCOPED_IMAGE(image);
        SCOPED_IMAGE(back);
        const int most = round % 12 < 2 ? 900 : 40, width = 1 + random_below(&random, most),
                  height = 1 + random_below(&random, most);
        make_picture(&image,
                     format_plain(width, height, round & 2 ? LAYOUT_GREY : LAYOUT_RGB, round & 4 ? 8 : 16),
                     &random);
        const char *path = round & 1 ? "a.png" : "a.tif";
        write_picture(path, &image, &(Metadata){.main.big_endian = round & 8});
        assert_ok(picture_load(&back, path, &test_error));
        assert_int_equal(image_hash(&back), image_hash(&image));
    }
}

static void jpeg_strips_join(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    Random random = {1};
    make_picture(&image, format_plain(2001, 2503, LAYOUT_GREY, 8), &random);
    write_picture("a.png", &image, NULL);
    write_picture("a.jpg", &image, NULL);
    assert_below(rms_difference(load_plane("a.jpg"), load_plane("a.png")), 0.5 / 255);
}

static Metadata camera_metadata(bool big_endian, size_t note_size) {
    const Directory empty = {.big_endian = big_endian};
    Metadata made = {.main = empty, .exif = empty, .gps = empty},
             metadata = {.xmp = BYTES(XMP), .iptc = BYTES("\x1C\2\x19\0\3key")};
    uint8_t *note = NEW(&test_arena, uint8_t, note_size);
    for (size_t i = 0; i < note_size; i++)
        note[i] = (uint8_t)(i * 7);
    directory_set_text(&made.main, TAG_MODEL, "Model 1", &test_arena);
    directory_set_number(&made.main, TAG_ORIENTATION, TYPE_SHORT, 6, &test_arena);
    directory_set_text(&made.exif, TAG_DATE_TAKEN, "2024:05:06 07:08:09", &test_arena);
    directory_set_number(&made.exif, 40962, TYPE_SHORT, 99, &test_arena);
    directory_set_bytes(&made.exif, TAG_MAKER_NOTE, TYPE_UNDEFINED, (Bytes){note, note_size}, &test_arena);
    directory_set_numbers(&made.gps, 2, TYPE_RATIONAL, (double[]){48, 51, 29.5}, 3, &test_arena);
    ExifBlock block;
    assert_ok(
        exif_build(&block, &made, &made.main, &(Format){.width = 99}, SIZE_MAX, &test_arena, &test_error));
    exif_read(&metadata, (TiffSource){.data = block.data, .size = block.size}, &test_arena);
    metadata.icc = icc_make(3, 0, NULL, &test_arena);
    return metadata;
}

static void metadata_survives_with_the_maker_note_in_place(void **state) {
    (void)state;
    static const char *const PATHS[] = {"a.jpg", "a.png", "a.tif"};
    SCOPED_IMAGE(image);
    make_picture(&image, format_plain(30, 20, LAYOUT_RGB, 8), &(Random){1});
    for (int i = 0; i < 6; i++) {
        const Metadata metadata = camera_metadata(i % 2, 301);
        Header header;
        write_picture(PATHS[i / 2], &image, &metadata);
        assert_ok(picture_probe(&header, PATHS[i / 2], &test_arena, &test_error));
        const Metadata *read = &header.metadata;
        const Field *note = directory_find(&read->exif, TAG_MAKER_NOTE),
                    *original = directory_find(&metadata.exif, TAG_MAKER_NOTE);
        assert_true(read->ours);
        assert_int_equal(note->offset, original->offset);
        assert_same_bytes(note->value, original->value);
        assert_int_equal(exif_orientation(read), 6);
        assert_near(exif_capture_time(read), 1714979289, 0);
        assert_near(directory_number(&read->exif, 40962, 0, 0), 30, 0);
        assert_near(directory_number(&read->gps, 2, 2, 0), 29.5, 0);
        assert_same_bytes(read->xmp, BYTES(FRESH_XMP));
        assert_same_bytes(read->iptc, metadata.iptc);
        assert_same_bytes(read->icc, metadata.icc);
    }
}

static void a_note_too_large_for_jpeg_is_all_that_is_lost(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    make_picture(&image, format_plain(30, 20, LAYOUT_RGB, 8), &(Random){1});
    const Metadata metadata = camera_metadata(false, 70000);
    Header header;
    write_picture("a.jpg", &image, &metadata);
    assert_ok(picture_probe(&header, "a.jpg", &test_arena, &test_error));
    assert_null(directory_find(&header.metadata.exif, TAG_MAKER_NOTE));
    assert_near(exif_capture_time(&header.metadata), 1714979289, 0);
}

static void opcodes_follow_a_lost_column(void **state) {
    (void)state;
    assert_same_bytes(opcodes_adapt(BYTES(OPCODES), (OpcodeChange){.scale = 1}, &test_arena), BYTES(OPCODES));
    const Bytes adapted = opcodes_adapt(BYTES(OPCODES), (OpcodeChange){{1, 1}, 1, true}, &test_arena);
    static const uint64_t WANTED[] = {0, 1, 63, 79};
    assert_int_equal(get_integer(adapted.data, 4, true), 1);
    for (ptrdiff_t i = 0; i < 4; i++)
        assert_int_equal(get_integer(adapted.data + 20 + 4 * i, 4, true), WANTED[i]);
    assert_int_equal(
        opcodes_adapt((Bytes){(const uint8_t *)OPCODES, 60}, (OpcodeChange){.scale = 1}, &test_arena).size,
        0);
}

static void text_stays_text(void **state) {
    (void)state;
    static const char *const WANTED[] = {"é\\xE9\033<\"", "é\\xE9\\x1B<\"", "é\\xE9\\x1B&#60;&#34;"};
    for (TextUse use = FOR_JSON; use <= FOR_MARKUP; use++) {
        char *escaped = text_escaped("é\xE9\033<\"", use);
        assert_string_equal(escaped, WANTED[use]);
        free(escaped);
    }
    assert_string_equal(text_data_url(BYTES("Many"), &test_arena), "data:image/jpeg;base64,TWFueQ==");
}

/* The exercise gets an allocation of the exact size, so that the sanitizer sees any overrun. */
static void mutate_often(void (*exercise)(Bytes), Bytes seed, int rounds) {
    static const uint8_t TELLING[] = {0, 1, 2, 4, 0x7F, 0x80, 0xFF};
    Random random = {seed.size};
    assert_true(seed.size > 0);
    for (int round = 0; round < rounds && seed.size; round++) {
        const size_t size = round % 4 == 3 ? 1 + (size_t)random_below(&random, (int)seed.size) : seed.size;
        uint8_t *data = memcpy(malloc(size), seed.data, size);
        for (int change = round % 5; change > 0; change--)
            data[random_below(&random, (int)size)] =
                round % 2 ? TELLING[random_below(&random, COUNT_OF(TELLING))] : (uint8_t)random_bits(&random);
        exercise((Bytes){data, size});
        free(data);
    }
}

static Bytes file_bytes(const char *path) {
    enum { ROOM = 1 << 16 };
    uint8_t *data = NEW(&test_arena, uint8_t, ROOM);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(data, 1, ROOM, file);
    assert_int_equal(fclose(file), 0);
    return (Bytes){data, size};
}

static void parsers_keep_their_properties_under_damage(void **state) {
    (void)state;
    for (int order = 0; order < 2; order++) {
        Metadata metadata = camera_metadata(order, 40);
        Directory main = exif_main_fields(&metadata, &test_arena);
        ExifBlock block;
        assert_ok(exif_build(&block, &metadata, &main, &(Format){0}, SIZE_MAX, &test_arena, &test_error));
        mutate_often(exercise_exif, (Bytes){block.data, block.size}, 4000);
    }
    mutate_often(exercise_opcodes, BYTES(OPCODES), 4000);
    mutate_often(exercise_sizes, BYTES("1.5GiB"), 2000);
    mutate_often(exercise_sizes, BYTES("4000x3000"), 2000);
    mutate_often(exercise_packets, BYTES(XMP), 1000);
    mutate_often(exercise_packets, iptc_as_resources(BYTES("records"), &test_arena), 1000);
}

static void damaged_pictures_are_read_or_refused(void **state) {
    (void)state;
    static const char *const PATHS[] = {"a.jpg", "a.png", "a.tif", "in/000.dng"};
    SCOPED_IMAGE(image);
    make_picture(&image, format_plain(12, 10, LAYOUT_RGB, 8), &(Random){1});
    const Metadata metadata = camera_metadata(false, 40);
    Synthesis synthesis = test_synthesis(24, 24, 1);
    synthesis.kind = FILE_RAW;
    synthesise(synthesis);
    for (int i = 0; i < COUNT_OF(PATHS); i++) {
        if (i < 3)
            write_picture(PATHS[i], &image, &metadata);
        mutate_often(exercise_picture, file_bytes(PATHS[i]), 400);
    }
}

static void a_chunk_longer_than_its_file_is_refused_unread(void **state) {
    (void)state;
    static const char PNG[] =
        "\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\x18\0\0\0\x18\x08\x02\0\0\0\x6F\x15\xAA\xAF\x6E\0\0\0zTXtRaw";
    FILE *file = fopen("a.png", "wb");
    assert_int_equal(fwrite(PNG, 1, sizeof PNG, file), sizeof PNG);
    assert_int_equal(fclose(file), 0);
    Header header;
    assert_int_equal(picture_probe(&header, "a.png", &test_arena, &test_error), FAILED);
    assert_string_equal(test_error.text, "damaged PNG: its data end too soon");
}

/* A flat mosaic, or a picture in full colour, of a grey card under light that the sensor sees as NEUTRAL. */
static const double NEUTRAL[3] = {0.5, 1, 0.625};

static Format raw_format(int width, int height, Layout layout, int depth) {
    Format format = format_plain(width, height, layout, depth);
    format.raw = true;
    format.period = layout == LAYOUT_MOSAIC ? 2 : 1;
    for (int i = 0; layout == LAYOUT_MOSAIC && i < MOSAIC_SIZE * MOSAIC_SIZE; i++)
        format.colours[i / MOSAIC_SIZE][i % MOSAIC_SIZE] = (uint8_t)(i / MOSAIC_SIZE % 2 + i % 2);
    return format;
}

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

static void a_shot_is_told_from_whichever_tags_there_are(void **state) {
    (void)state;
    Metadata metadata = {0};
    Shot shot = exif_shot(&metadata);
    assert_near(shot.seconds + shot.iso + shot.f_number + shot.focal_length + shot.focal_length_35, 0, 0);
    /* APEX values, an ISO that overflows its tag, and a sensor of 18 by 12 mm. */
    static const double TAGS[][2] = {
        {37377, 6},    {37378, 4},    {TAG_ISO, 65535}, {34866, 102400}, {TAG_FOCAL_LENGTH, 25},
        {40962, 3600}, {40963, 2400}, {41486, 2000},    {41487, 2000},   {41488, 3}};
    for (int i = 0; i < COUNT_OF(TAGS); i++)
        directory_set_number(&metadata.exif, (int)TAGS[i][0], TYPE_RATIONAL, TAGS[i][1], &test_arena);
    directory_set_text(&metadata.main, TAG_MAKE, "PENTAX   ", &test_arena);
    shot = exif_shot(&metadata);
    assert_near(shot.seconds, 1.0 / 64, 1e-9);
    assert_near(shot.f_number, 4, 1e-9);
    assert_near(shot.iso, 102400, 0);
    assert_near(shot.focal_length_35, 50, 1e-6);
    assert_string_equal(shot.make, "PENTAX");
    directory_set_number(&metadata.exif, TAG_EXPOSURE_TIME, TYPE_RATIONAL, 0.02, &test_arena);
    assert_near(exif_shot(&metadata).seconds, 0.02, 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(lossless_formats_return_every_sample),
                                       TEST(jpeg_strips_join),
                                       TEST(reals_are_not_clamped_and_reach_a_tiff),
                                       TEST(an_enlarged_dng_has_its_tags_scaled),
                                       TEST(a_linear_dng_of_a_mosaic_has_its_gain_maps_applied),
                                       TEST(developing_honours_gain_maps_crop_and_exposure),
                                       TEST(a_shot_is_told_from_whichever_tags_there_are),
                                       TEST(metadata_survives_with_the_maker_note_in_place),
                                       TEST(a_note_too_large_for_jpeg_is_all_that_is_lost),
                                       TEST(opcodes_follow_a_lost_column),
                                       TEST(text_stays_text),
                                       TEST(a_chunk_longer_than_its_file_is_refused_unread),
                                       TEST(parsers_keep_their_properties_under_damage),
                                       TEST(damaged_pictures_are_read_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
