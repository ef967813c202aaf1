/* Every way in which a DNG may store its samples, and the tags that correct them. */
#include "../fuzz/parsers.h"
#include "mutate.h"
#include "raw_files.h"
#include "support.h"

#include "io/dng_tags.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/picture.h"

#include <string.h>

enum { WIDTH = 46, HEIGHT = 37, COUNT = WIDTH * HEIGHT, BLACK = 500, WHITE = 4000 };

static const DngCoding PLAIN = {.samples = 1, .bits = 16};

// clang-format off
static const DngCoding CODINGS[] = {
    {1, 16, .big_endian = true}, {1, 16, .tile_width = 16, .piece_height = 32}, {3, 16, .planar = true, .piece_height = 8},
    {1, 8, .piece_height = 5}, {1, 10, .tile_width = 32}, {1, 12, .interleave = 3}, {3, 14, .big_endian = true}, {1, 32, .piece_height = 9},
    {1, 16, .compression = 7, .predictor = 1, .piece_height = 8}, {1, 16, .compression = 7, .predictor = 2, .tile_width = 32, .piece_height = 16},
    {3, 16, .compression = 7, .predictor = 3}, {1, 16, .compression = 7, .predictor = 4}, {1, 16, .compression = 7, .predictor = 5},
    {3, 16, .compression = 7, .predictor = 6, .planar = true}, {3, 16, .compression = 7, .predictor = 7, .tile_width = 16},
    {1, 16, .compression = 8, .predictor = 1}, {3, 16, .compression = 8, .predictor = 2, .big_endian = true},
    {1, 16, .compression = 8, .predictor = 34892, .tile_width = 32, .piece_height = 16}, {1, 8, .compression = 8, .predictor = 34893},
    {1, 16, .reals = true}, {3, 24, .reals = true, .big_endian = true}, {1, 32, .reals = true},
    {3, 16, .reals = true, .compression = 8, .predictor = 3, .tile_width = 32, .piece_height = 48},
    {1, 24, .reals = true, .compression = 8, .predictor = 34894}, {3, 32, .reals = true, .compression = 8, .predictor = 34895, .planar = true},
};
// clang-format on

/* Any bits for an integer. A real gets ten bits of fraction, and lies between 1/8 and 32. */
static uint32_t random_sample(double *share, DngCoding coding, Random *random) {
    if (!coding.reals) {
        const uint32_t value = (uint32_t)(random_bits(random) >> (64 - coding.bits));
        *share = value / (exp2(coding.bits) - 1);
        return value;
    }
    static const int FRACTION_BITS[] = {10, 16, 23}, BIASES[] = {15, 63, 127};
    const int kind = coding.bits / 8 - 2, exponent = random_below(random, 8) - 3,
              fraction = random_below(random, 1024);
    *share = ldexp(1 + fraction / 1024.0, exponent);
    return (uint32_t)((exponent + BIASES[kind]) << FRACTION_BITS[kind] | fraction
                                                                             << (FRACTION_BITS[kind] - 10));
}

static const double *save_random(DngCoding coding, int width, int height) {
    const int count = width * height * coding.samples;
    uint32_t *values = NEW(&test_arena, uint32_t, count);
    double *shares = NEW(&test_arena, double, count);
    Random random = {1};
    for (int i = 0; i < count; i++)
        values[i] = random_sample(&shares[i], coding, &random);
    save_dng("a.dng", values, width, height, coding, NULL);
    return shares;
}

static void every_coding_gives_back_its_samples(void **state) {
    (void)state;
    for (const DngCoding *coding = CODINGS; coding < CODINGS + COUNT_OF(CODINGS); coding++) {
        REWIND_AT_EXIT(&test_arena);
        SCOPED_IMAGE(image);
        const double *shares = save_random(*coding, WIDTH, HEIGHT);
        assert_ok(picture_load(&image, "a.dng", &test_error));
        const int pitch = WIDTH * coding->samples;
        for (int i = 0; i < pitch * HEIGHT; i++)
            assert_near(image_sample(&image, i % pitch, i / pitch), shares[i], 1e-6 * (1 + shares[i]));
    }
}

static void assert_refused(const char *words) {
    SCOPED_IMAGE(image);
    assert_int_equal(picture_load(&image, "a.dng", &test_error), FAILED);
    assert_non_null(strstr(test_error.text, words));
}

static void short_data_and_false_sizes_are_refused(void **state) {
    (void)state;
    static const uint32_t VALUES[COUNT];
    static const struct {
        int compression, tag;
        double value;
        const char *words;
    } CASES[] = {
        {1, TAG_STRIP_OFFSETS, 3000, "end too soon"}, {7, TAG_STRIP_SIZES, 200, "ends too soon"},
        {8, TAG_STRIP_SIZES, 24, "end too soon"},     {1, TAG_ROWS_PER_STRIP, 8, "where all its data lie"},
        {1, TAG_WIDTH, 70000, "beyond the limit"},    {1, TAG_COMPRESSION, DNG_VC5, "GoPro"},
        {1, TAG_COMPRESSION, DNG_JPEG_XL, "JPEG XL"}, {1, TAG_BLACK, 65535, "not above its black"}};
    for (int i = 0; i < COUNT_OF(CASES); i++) {
        Directory tags = {0};
        SET_TAG(&tags, CASES[i].tag, TYPE_LONG, CASES[i].value);
        save_dng("a.dng", VALUES, WIDTH, HEIGHT,
                 (DngCoding){1, 16, .compression = CASES[i].compression, .predictor = 1}, &tags);
        assert_refused(CASES[i].words);
    }
}

static Directory level_tags(void) {
    Directory tags = {0};
    SET_TAG(&tags, TAG_BLACK, TYPE_SHORT, BLACK);
    SET_TAG(&tags, TAG_WHITE, TYPE_SHORT, WHITE);
    return tags;
}

static void blacks_by_pattern_row_and_column_are_taken_off_a_linearised_active_area(void **state) {
    (void)state;
    enum { LEFT = 3, TOP = 1, STORED = 900 };
    Directory tags = level_tags();
    double by_row[HEIGHT - TOP], by_column[WIDTH - LEFT], table[STORED + 1];
    uint32_t values[COUNT];
    for (int i = 0; i < COUNT; i++) {
        values[i] = i % WIDTH < LEFT || i / WIDTH < TOP ? 0 : STORED;
        table[i % COUNT_OF(table)] = 2 * (i % COUNT_OF(table));
        by_row[i % COUNT_OF(by_row)] = i % COUNT_OF(by_row) % 3 * 10.25;
        by_column[i % COUNT_OF(by_column)] = i % COUNT_OF(by_column) % 5 * -4.5;
    }
    SET_TAG(&tags, TAG_ACTIVE_AREA, TYPE_LONG, TOP, LEFT, HEIGHT, WIDTH);
    SET_TAG(&tags, TAG_BLACK_SIZE, TYPE_SHORT, 2, 2);
    SET_TAG(&tags, TAG_BLACK, TYPE_RATIONAL, 500, 510, 520, 530);
    directory_set_numbers(&tags, TAG_BLACK_BY_ROW, TYPE_SIGNED_RATIONAL, by_row, COUNT_OF(by_row),
                          &test_arena);
    directory_set_numbers(&tags, TAG_BLACK_BY_COLUMN, TYPE_SIGNED_RATIONAL, by_column, COUNT_OF(by_column),
                          &test_arena);
    directory_set_numbers(&tags, TAG_LINEARISATION, TYPE_SHORT, table, COUNT_OF(table), &test_arena);
    save_dng("a.dng", values, WIDTH, HEIGHT, PLAIN, &tags);
    SCOPED_IMAGE(image);
    assert_ok(picture_load(&image, "a.dng", &test_error));
    assert_true(image.format.width == WIDTH - LEFT && image.format.colours[0][0] == 0);
    for (int y = 0; y < HEIGHT - TOP; y++)
        for (int x = 0; x < WIDTH - LEFT; x++)
            assert_near(image_sample(&image, x, y),
                        (2 * STORED - (500 + 20 * (y % 2) + 10 * (x % 2) + by_row[y] + by_column[x])) /
                            (WHITE - 550.5),
                        2e-5);
}

/* A slope in each colour. */
static uint32_t sloping(int x, int y) {
    return (uint32_t)(BLACK + 600 * (x % 2 + y % 2) + 20 * x + 10 * y);
}

static Buffer words_of(const int *words, int count) {
    Buffer buffer = buffer_new();
    for (int i = 0; i < count; i++)
        append_integer(&buffer, 4, true, (uint64_t)words[i]);
    return buffer;
}

/* Saves the values with one opcode in the first list, and expects to read the slopes. Returns the remark. */
static const char *read_repaired(const uint32_t *values, OpcodeId id, Buffer parameters) {
    static Reading reading;
    SCOPED_IMAGE(image);
    Directory tags = level_tags();
    directory_set_bytes(&tags, TAG_OPCODES_1, TYPE_UNDEFINED, opcode_list(id, &parameters), &test_arena);
    save_dng("a.dng", values, WIDTH, HEIGHT, PLAIN, &tags);
    reading = (Reading){0};
    assert_ok(picture_read(&image, "a.dng", FILE_RAW, &reading, &test_error));
    for (int y = 2; y < HEIGHT - 2; y++)
        for (int x = 0; x < WIDTH; x++)
            assert_near(image_row16(&image, y)[x], sloping(x, y), 1);
    return reading.remark;
}

static void bad_photosites_are_mended(void **state) {
    (void)state;
    uint32_t values[COUNT];
    for (int i = 0; i < COUNT; i++) {
        const int x = i % WIDTH, y = i / WIDTH;
        values[i] = x == 20 || (y == 9 && (x == 5 || x == 7)) ? 0 : sloping(x, y);
    }
    assert_string_equal(read_repaired(values, OPCODE_BAD_VALUE, words_of((int[]){0, 0}, 2)), "");
    assert_string_equal(
        read_repaired(values, OPCODE_BAD_LIST, words_of((int[]){0, 2, 1, 9, 5, 9, 7, 0, 20, HEIGHT, 21}, 11)),
        "");
}

static void the_first_list_acts_on_counts_or_is_said_to_be_skipped(void **state) {
    (void)state;
    uint32_t values[COUNT];
    for (int i = 0; i < COUNT; i++)
        values[i] = sloping(i % WIDTH, i / WIDTH);
    assert_non_null(strstr(read_repaired(values, OPCODE_WARP, words_of((int[]){0}, 1)), "WarpRectilinear"));
    for (int i = 0; i < COUNT; i++)
        values[i] *= 1 + (uint32_t)(i % 2);
    Buffer scales = words_of((int[]){0, 1, HEIGHT, WIDTH, 0, 1, 1, 2, WIDTH / 2}, 9);
    for (int i = 0; i < WIDTH / 2; i++)
        append_real(&scales, 0.5, TYPE_FLOAT);
    assert_string_equal(read_repaired(values, OPCODE_COLUMN_SCALES, scales), "");
    for (int i = 0; i < COUNT; i++)
        values[i] = 2 * sloping(i % WIDTH, i / WIDTH) + 100;
    Buffer polynomial = words_of((int[]){0, 0, HEIGHT, WIDTH, 0, 1, 1, 1, 1}, 9);
    append_real(&polynomial, -50, TYPE_DOUBLE);
    append_real(&polynomial, 0.5, TYPE_DOUBLE);
    assert_string_equal(read_repaired(values, OPCODE_POLYNOMIAL, polynomial), "");
}

static void white_as_a_chromaticity_gives_the_balance(void **state) {
    (void)state;
    static const uint32_t VALUES[COUNT];
    Directory tags = {0};
    SET_TAG(&tags, TAG_WHITE_XY, TYPE_RATIONAL, 0.4476,
            0.4074); /* tungsten: 1.845, 0.826 and 0.233 in sRGB */
    save_dng("a.dng", VALUES, WIDTH, HEIGHT, PLAIN, &tags);
    Header header;
    assert_ok(picture_probe(&header, "a.dng", &test_arena, &test_error));
    assert_near(header.format.balance[0], 0.826 / (1.845 * NEUTRAL[0]), 0.01);
    assert_near(header.format.balance[2], 0.826 / (0.233 * NEUTRAL[2]), 0.03);
}

static void damaged_dngs_are_read_or_refused(void **state) {
    (void)state;
    for (const DngCoding *coding = CODINGS; coding < CODINGS + COUNT_OF(CODINGS); coding++) {
        REWIND_AT_EXIT(&test_arena);
        save_random(*coding, 8, 6);
        mutate_often(exercise_dng, file_bytes("a.dng"), 150);
    }
    mutate_often(exercise_lossless, lossless_jpeg_of((uint32_t[24]){1, 900, 65535, 7}, 3, 4, 2, 6, 2), 3000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(every_coding_gives_back_its_samples),
        TEST(short_data_and_false_sizes_are_refused),
        TEST(blacks_by_pattern_row_and_column_are_taken_off_a_linearised_active_area),
        TEST(bad_photosites_are_mended),
        TEST(the_first_list_acts_on_counts_or_is_said_to_be_skipped),
        TEST(white_as_a_chromaticity_gives_the_balance),
        TEST(damaged_dngs_are_read_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
