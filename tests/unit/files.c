/* Round trips of every format, and seeded property tests of the parsers. */
#include "../fuzz/parsers.h"
#include "mutate.h"
#include "raw_files.h"
#include "support.h"

#include "io/iptc.h"
#include "io/xmp.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/text.h"

#include <stdlib.h>
#include <string.h>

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

static void xmp_loses_its_word_of_videos_and_gain_maps(void **state) {
    (void)state;
    static const char PHONE[] =
        "<d hdrgm:Version='1.0'\n GCamera:MotionPhoto = \"1\" GCamera:MotionPhotoVersion=\"1\" k='a'>"
        "<Container:Directory><Container:Item Item:Semantic='GainMap'/></Container:Directory>"
        "<hdrgm:Gamma x='>'/><t>see hdrgm:Version</t></d>";
    assert_same_bytes(xmp_without_stale(BYTES(PHONE), &test_arena),
                      BYTES("<d\n k='a'><t>see hdrgm:Version</t></d>"));
}

static void a_pngs_code_points_are_kept_and_give_a_profile(void **state) {
    (void)state;
    SCOPED_IMAGE(image);
    make_picture(&image, format_plain(30, 20, LAYOUT_RGB, 16), &(Random){1});
    const Metadata metadata = {.cicp = {9, 16, 0, 1}};
    write_picture("a.png", &image, &metadata);
    Header header;
    assert_ok(picture_probe(&header, "a.png", &test_arena, &test_error));
    assert_memory_equal(header.metadata.cicp, metadata.cicp, CICP_SIZE);
    assert_true(icc_suits(header.metadata.icc, 3));
}

static void a_damaged_report_of_a_video_is_read_or_refused(void **state) {
    (void)state;
    static const char REPORT[] = "{\"streams\":[{\"width\":640,\"height\":480,\"sample_aspect_ratio\":\"4:"
                                 "3\",\"avg_frame_rate\":\"30/1\","
                                 "\"side_data_list\":[{\"displaymatrix\":\"0: 0 65536 0 1: -65536 0 "
                                 "0\"}]}],\"format\":{\"duration\":\"1.5\","
                                 "\"tags\":{\"location\":\"+48.85+002.29/"
                                 "\"}},\"packets\":[{\"pts_time\":\"0.5\"},{\"dts_time\":\"0.1\"}]}";
    mutate_often(exercise_video, BYTES(REPORT), 3000);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(lossless_formats_return_every_sample),
                                       TEST(jpeg_strips_join),
                                       TEST(metadata_survives_with_the_maker_note_in_place),
                                       TEST(a_note_too_large_for_jpeg_is_all_that_is_lost),
                                       TEST(opcodes_follow_a_lost_column),
                                       TEST(text_stays_text),
                                       TEST(parsers_keep_their_properties_under_damage),
                                       TEST(damaged_pictures_are_read_or_refused),
                                       TEST(a_chunk_longer_than_its_file_is_refused_unread),
                                       TEST(a_shot_is_told_from_whichever_tags_there_are),
                                       TEST(xmp_loses_its_word_of_videos_and_gain_maps),
                                       TEST(a_pngs_code_points_are_kept_and_give_a_profile),
                                       TEST(a_damaged_report_of_a_video_is_read_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
