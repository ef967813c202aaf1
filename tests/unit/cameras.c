/* The makers' own raws: cameras that LibRaw does not know, levels, and metadata. */
#include "raw_files.h"
#include "support.h"

#include "io/dng_colour.h"
#include "io/dng_tags.h"
#include "io/gps.h"
#include "io/raw_exif.h"
#include "io/raw_handle.h"
#include "io/raw_levels.h"
#include "io/raw_models.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/picture.h"

#include <math.h>
#include <string.h>

enum { WIDTH = 256, HEIGHT = 192, BLACK = 512, WHITE = 16383, MASKED = 32 };

typedef struct {
    const char *make, *model;
    int black, clip; /* the true levels */
    float lamp;      /* the light in one corner */
    bool balanced;   /* the file states a white balance */
    bool masked;     /* its first columns are, and it states a crop but no black level */
    uint64_t seed;
} Camera;

static const Camera KNOWN = {"SONY", "ILCE-7M3", BLACK, WHITE, 0.2F, .balanced = true};

/* A grey card with a lamp on it, with noise that grows with the light. */
static void append_sensor(Buffer *file, Directory *raw, Camera camera) {
    const Format format = raw_format(WIDTH, HEIGHT, LAYOUT_MOSAIC, 16);
    Random random = {camera.seed};
    SET_TAG(raw, TAG_STRIP_OFFSETS, TYPE_LONG, (double)file->size);
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        const int x = i % WIDTH, y = i / WIDTH;
        const float lit = x > 180 && y > 140 ? camera.lamp : 0.2F,
                    light = camera.masked && x < MASKED
                                ? 0
                                : lit * (float)NEUTRAL[format_colour_at(&format, x, y)];
        const float counts =
            (light + sqrtf(2e-5F * light + 1e-6F) * random_normal(&random)) * (WHITE - BLACK);
        append_integer(
            file, 2, false,
            (uint64_t)clamp_int(camera.black + (int)counts, 0, camera.clip - random_below(&random, 6)));
    }
    const double tags[][2] = {{TAG_WIDTH, WIDTH}, {TAG_HEIGHT, HEIGHT}, {TAG_BITS, 16}, {TAG_COMPRESSION, 1}};
    for (int i = 0; i < COUNT_OF(tags); i++)
        SET_TAG(raw, (int)tags[i][0], TYPE_SHORT, tags[i][1]);
    SET_TAG(raw, TAG_STRIP_SIZES, TYPE_LONG, 2 * WIDTH * HEIGHT);
}

static Directory names_of(Camera camera) {
    Directory main = {0};
    directory_set_text(&main, TAG_MAKE, camera.make, &test_arena);
    directory_set_text(&main, TAG_MODEL, camera.model, &test_arena);
    return main;
}

/* Uncompressed, as Sony lays it out. */
static void save_raw(const char *path, Camera camera) {
    enum { SONY_BLACK = 0x7310, SONY_BALANCE = 0x7313, SONY_CROP_ORIGIN = 0x74C7, SONY_CROP_SIZE = 0x74C8 };
    Buffer file = structure_new("II*\0");
    Directory main = names_of(camera), raw = {0};
    append_sensor(&file, &raw, camera);
    SET_TAG(&raw, TAG_BITS, TYPE_SHORT, 14);
    SET_TAG(&raw, TAG_SAMPLES, TYPE_SHORT, 1);
    SET_TAG(&raw, TAG_PHOTOMETRIC, TYPE_SHORT, DNG_MOSAIC);
    SET_TAG(&raw, TAG_PATTERN_SIZE, TYPE_SHORT, 2, 2);
    SET_TAG(&raw, TAG_PATTERN, TYPE_BYTE, 0, 1, 1, 2);
    const double black = camera.masked ? 0 : camera.black;
    SET_TAG(&raw, SONY_BLACK, TYPE_SHORT, black, black, black, black);
    if (camera.balanced)
        SET_TAG(&raw, SONY_BALANCE, TYPE_SHORT, 2048, 1024, 1024, 1638);
    if (camera.masked) {
        SET_TAG(&raw, SONY_CROP_ORIGIN, TYPE_LONG, MASKED, 0);
        SET_TAG(&raw, SONY_CROP_SIZE, TYPE_LONG, WIDTH - MASKED, HEIGHT);
        SET_TAG(&raw, TAG_CROP_ORIGIN, TYPE_LONG, MASKED, 0);
        SET_TAG(&raw, TAG_CROP_SIZE, TYPE_LONG, WIDTH - MASKED, HEIGHT);
    }
    SET_TAG(&main, TAG_SUBFILE_TYPE, TYPE_LONG, 1);
    SET_TAG(&main, TAG_SUBDIRECTORIES, TYPE_LONG, (double)append_directory(&file, &raw));
    structure_save(&file, &main, path);
}

static Format read_camera(Reading *reading, Camera camera) {
    SCOPED_IMAGE(image);
    save_raw("a.arw", camera);
    *reading = (Reading){0};
    assert_ok(picture_read(&image, "a.arw", FILE_RAW, reading, &test_error));
    return image.format;
}

static void models_are_told_from_those_whose_names_they_start_with(void **state) {
    (void)state;
    static const char *const LIST[] = {"Canon EOS R",
                                       "Canon EOS 5D",
                                       "Canon EOS 5D Mark II",
                                       "Nikon Z 6",
                                       "Nikon Z 7",
                                       "Nikon Z 7 II",
                                       "Sony ILCE-7 (A7)",
                                       "Sony ILCE-7S2 (A7S II)",
                                       "Panasonic DMC-G8 / G80",
                                       "Olympus E-M1",
                                       "Olympus E-M1 Mark III",
                                       NULL};
    static const char *const KNOWN_MODELS[][2] = {{"Canon", "EOS R"},       {"Canon", "EOS 5D Mark II"},
                                                  {"Nikon", "Z 7_2"},       {"Sony", "ILCE-7SM2"},
                                                  {"Panasonic", "DMC-G80"}, {"Olympus", "E-M1MarkIII"}};
    static const char *const NEWER[][2] = {
        {"Canon", "EOS R6"}, {"Canon", "EOS 5D Mark V"}, {"Nikon", "Z 6_2"}, {"Sony", "ILCE-7M4"}};
    for (int i = 0; i < COUNT_OF(KNOWN_MODELS); i++)
        assert_int_equal(model_standing(LIST, KNOWN_MODELS[i][0], KNOWN_MODELS[i][1]), MODEL_LISTED);
    for (int i = 0; i < COUNT_OF(NEWER); i++)
        assert_int_equal(model_standing(LIST, NEWER[i][0], NEWER[i][1]), MODEL_MISTAKEN);
}

static void an_unknown_camera_is_named_in_a_warning_or_a_refusal(void **state) {
    (void)state;
    Reading reading;
    Camera camera = KNOWN;
    read_camera(&reading, camera);
    assert_string_equal(reading.remark, "");
    static const char *const MODELS[] = {"ILCE-7M99", "QQ-1"}; /* one gets another's matrix, and one none */
    for (int i = 0; i < COUNT_OF(MODELS); i++) {
        camera.model = MODELS[i];
        read_camera(&reading, camera);
        assert_true(strstr(reading.remark, MODELS[i]) && strstr(reading.remark, "DNG"));
    }
    camera.balanced = false;
    save_raw("a.arw", camera);
    assert_int_equal(picture_probe(&(Header){0}, "a.arw", &test_arena, &test_error), FAILED);
    assert_true(strstr(test_error.text, "QQ-1") && !strstr(test_error.text, "damaged"));
}

static void an_unknown_cameras_black_is_that_of_its_masked_border(void **state) {
    (void)state;
    Reading reading;
    const Format format =
        read_camera(&reading, (Camera){"SONY", "QQ-1", 700, WHITE, 0.2F, .balanced = true, .masked = true});
    assert_int_equal(format.width, WIDTH - MASKED);
    assert_near(format.black, 700, 2);
    uint16_t lit[64 * 64];
    for (int i = 0; i < COUNT_OF(lit); i++)
        lit[i] = (uint16_t)(900 + i % 7);
    assert_int_equal(levels_masked_black(lit, 64, (Rect){0, 0, 16, 64}, (Rect){16, 0, 48, 64}, WHITE), -1);
}

static void a_known_cameras_crop_is_carried(void **state) {
    (void)state;
    Camera camera = KNOWN;
    camera.masked = true;
    save_raw("a.arw", camera);
    Header header;
    assert_ok(picture_probe(&header, "a.arw", &test_arena, &test_error));
    const Rect crop = dng_default_crop(&header.metadata.camera, &header.format);
    assert_true(header.format.width == WIDTH && crop.x == MASKED && crop.width == WIDTH - MASKED);
}

static void early_clipping_is_found_but_a_bright_card_is_not_taken_for_it(void **state) {
    (void)state;
    Reading reading;
    Camera camera = KNOWN;
    for (int step = 0; step < 10; step++) {
        camera.lamp = 0.45F + 0.053F * (float)step;
        assert_near(read_camera(&reading, camera).white, WHITE, 0);
    }
    camera.lamp = 5;
    for (camera.clip = 9000; camera.clip < 16000; camera.clip += 777)
        assert_near(read_camera(&reading, camera).white, camera.clip - 70, 66);
}

static void a_frame_with_nothing_blown_takes_the_white_of_the_others(void **state) {
    (void)state;
    Camera camera = KNOWN;
    camera.clip = 13000;
    assert_ok(make_folders("in", &test_error));
    save_raw("in/0.arw", camera);
    camera.lamp = 5;
    camera.seed = 1;
    save_raw("in/1.arw", camera);
    Settings settings = test_settings();
    settings.outputs.path = "out.dng";
    assert_near(denoise(settings)->burst.frames[0].format.white, 12930, 66);
}

static void an_rw2_gives_its_previews_credits_and_none_of_its_own_numbers(void **state) {
    (void)state;
    enum { PANASONIC_VERSION = 1, PANASONIC_PREVIEW = 46 };
    SCOPED_IMAGE(preview);
    const Format format = format_plain(32, 32, LAYOUT_RGB, 8);
    assert_ok(image_create(&preview, &format, &test_error));
    memset(preview.planes[0], 0, preview.size);
    Metadata credits = {.main.big_endian = true, .gps.big_endian = true};
    directory_set_text(&credits.main, TAG_ARTIST, "A. Painter", &test_arena);
    gps_set_place(&credits.gps, (Place){-33.5, 151.25, NAN}, &test_arena);
    FILE *jpeg = fopen("preview.jpg", "wb");
    assert_ok(picture_write(jpeg, &preview, &(Writing){FILE_JPEG, 50, &credits, .unsigned_frame = true},
                            &test_error));
    assert_int_equal(fclose(jpeg), 0);
    Buffer file = structure_new("IIU\0");
    Directory main = names_of((Camera){.make = "Panasonic", .model = "DMC-GX8"});
    append_sensor(&file, &main, KNOWN);
    directory_set_bytes(&main, PANASONIC_VERSION, TYPE_UNDEFINED, (Bytes){(const uint8_t *)"0350", 4},
                        &test_arena);
    directory_set_bytes(&main, PANASONIC_PREVIEW, TYPE_UNDEFINED, file_bytes("preview.jpg"), &test_arena);
    SET_TAG(&main, TAG_X_RESOLUTION, TYPE_SHORT, 2);
    structure_save(&file, &main, "a.rw2");
    Header header;
    assert_ok(picture_probe(&header, "a.rw2", &test_arena, &test_error));
    assert_non_null(directory_find(&header.metadata.main, TAG_ARTIST));
    assert_null(directory_find(&header.metadata.main, TAG_X_RESOLUTION));
    assert_string_equal(exif_shot(&header.metadata).model, "DMC-GX8");
    assert_near(directory_number(&header.metadata.gps, 2, 1, 0), 30, 0);
}

/* As with a CR3, whose directories only LibRaw can read. */
static void a_place_that_only_libraw_has_found_is_carried(void **state) {
    (void)state;
    SCOPED_RAW(handle);
    assert_ok(raw_start(&handle, &test_error));
    handle.raw->other.parsed_gps = (libraw_gps_info_t){{48, 51, 29.5F}, {2, 17, 40},    .altitude = 35,
                                                       .latref = 'N',   .longref = 'W', .gpsparsed = 1};
    Metadata metadata = {0};
    raw_complete_exif(&metadata, handle.raw, &test_arena);
    char side[2];
    directory_text(side, sizeof side, &metadata.gps, 3);
    assert_string_equal(side, "W");
    assert_near(directory_number(&metadata.gps, 2, 2, 0), 29.5, 1e-3);
    assert_near(directory_number(&metadata.gps, 6, 0, 0), 35, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(models_are_told_from_those_whose_names_they_start_with),
                                       TEST(an_unknown_camera_is_named_in_a_warning_or_a_refusal),
                                       TEST(an_unknown_cameras_black_is_that_of_its_masked_border),
                                       TEST(a_known_cameras_crop_is_carried),
                                       TEST(early_clipping_is_found_but_a_bright_card_is_not_taken_for_it),
                                       TEST(a_frame_with_nothing_blown_takes_the_white_of_the_others),
                                       TEST(an_rw2_gives_its_previews_credits_and_none_of_its_own_numbers),
                                       TEST(a_place_that_only_libraw_has_found_is_carried)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
