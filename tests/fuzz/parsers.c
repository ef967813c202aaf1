#include "parsers.h"

#include "cli/quantity.h"
#include "io/corrections.h"
#include "io/dng_read.h"
#include "io/iptc.h"
#include "io/lossless_jpeg.h"
#include "io/raw_camera.h"
#include "io/raw_profile.h"
#include "io/video_facts.h"
#include "io/xmp.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/video.h"
#include "burstdn/report/text.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition, __LINE__)

static void require(bool holds, const char *condition, int line) {
    if (!holds) {
        print(stderr, "%s:%d: %s\n", __FILE__, line, condition);
        abort();
    }
}

static bool equal(Bytes a, Bytes b) {
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

static const char *as_text(Bytes input, Arena *arena) {
    return arena_printf(arena, "%.*s", (int)input.size, input.size ? (const char *)input.data : "");
}

void exercise_exif(Bytes input) {
    SCOPED_ARENA(arena);
    Metadata metadata = {0}, again = {0};
    exif_read(&metadata, (TiffSource){.data = input.data, .descriptor = -1, .size = input.size}, &arena);
    exif_capture_time(&metadata);
    Directory main = exif_main_fields(&metadata, &arena);
    const Format format = format_plain(640, 480, LAYOUT_RGB, 8);
    const size_t limit = input.size % 2 ? 1500 : 65000;
    ExifBlock block;
    if (exif_build(&block, &metadata, &main, &format, limit, &arena, &(Error){0}) != OK)
        return;
    REQUIRE(block.size <= limit);
    exif_read(&again, (TiffSource){.data = block.data, .size = block.size}, &arena);
    REQUIRE(exif_orientation(&again) == exif_orientation(&metadata) ||
            directory_find(&metadata.main, TAG_ORIENTATION)->type >= TYPE_DIRECTORY);
    const Field *note = directory_find(&again.exif, TAG_MAKER_NOTE);
    REQUIRE(!note || equal(note->value, directory_find(&metadata.exif, TAG_MAKER_NOTE)->value));
    for (int i = 0; i < again.gps.count; i++)
        REQUIRE(
            equal(again.gps.fields[i].value, directory_find(&metadata.gps, again.gps.fields[i].tag)->value));
}

void exercise_opcodes(Bytes input) {
    SCOPED_ARENA(arena);
    const OpcodeChange change = {{(int)(input.size % 2), (int)(input.size % 3)},
                                 1 + (double)(input.size % 7) / 3,
                                 input.size % 5 == 0};
    const Bytes adapted = opcodes_adapt(input, change, &arena);
    const Opcodes opcodes = opcodes_parse(input, &arena), again = opcodes_parse(adapted, &arena);
    REQUIRE(!again.damaged && again.count <= opcodes.count);
    enum { SIDE = 8 };
    Format formats[] = {format_plain(SIDE, SIDE, LAYOUT_MOSAIC, 16),
                        format_plain(SIDE, SIDE, LAYOUT_RGB, 16)};
    formats[0].colours[0][1] = 1;
    formats[0].colours[1][1] = 2;
    for (int i = 0; i < 4; i++) {
        Corrections corrections = {0};
        corrections_add(&corrections, &opcodes, &formats[i / 2], &formats[i % 2], &arena);
        float row[3 * SIDE] = {0.5F, 1, -1};
        for (int y = 0; y < SIDE; y++)
            corrections_apply(&corrections, row, y, &formats[i % 2], 1);
    }
}

void exercise_sizes(Bytes input) {
    SCOPED_ARENA(arena);
    const char *text = as_text(input, &arena);
    size_t bytes = 0;
    int integer = 0;
    double real = 0, pair[2] = {0};
    REQUIRE(!parse_size(&bytes, text) || bytes >= 1);
    REQUIRE(!parse_integer(&integer, text, -5, 1000) || (integer >= -5 && integer <= 1000));
    REQUIRE(!parse_real(&real, text, 0, 10) || (real >= 0 && real <= 10));
    if (parse_pair(pair, text, 'x', 1, 1e9, true) &&
        format_check_size((long long)pair[0], (long long)pair[1], &(Error){0}) == OK)
        REQUIRE(pair[0] * pair[1] <= 1e6 * MOST_MEGAPIXELS);
}

void exercise_packets(Bytes input) {
    SCOPED_ARENA(arena);
    const char *text = as_text(input, &arena);
    REQUIRE(xmp_without_stale(input, &arena).size <= input.size);
    REQUIRE(iptc_from_resources(input).size <= input.size);
    REQUIRE(equal(iptc_from_resources(iptc_as_resources(input, &arena)), input));
    REQUIRE(raw_profile_decode(text, &arena).size <= input.size);
    REQUIRE(equal(raw_profile_decode(raw_profile_encode("name", input, &arena), &arena), input));
    for (TextUse use = FOR_JSON; use <= FOR_MARKUP; use++) {
        char *escaped = text_escaped(text, use);
        json_t *string = json_string(escaped); /* refuses all but valid UTF-8 */
        REQUIRE(string);
        REQUIRE(use == FOR_JSON || !strpbrk(escaped, "\033\n\r\a"));
        REQUIRE(use != FOR_MARKUP || !strpbrk(escaped, "<>\"'"));
        json_decref(string);
        free(escaped);
    }
}

void exercise_picture(Bytes input) {
    enum { MOST_PIXELS = 1 << 20 };
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    const int descriptor = memfd_create("picture", 0);
    REQUIRE(write(descriptor, input.data, input.size) == (ssize_t)input.size);
    const char *path = arena_printf(&arena, "/proc/self/fd/%d", descriptor);
    Header header;
    Error error = {0};
    Status status = picture_probe(&header, path, &arena, &error);
    if (status == OK && (long)header.format.width * header.format.height <= MOST_PIXELS)
        status = picture_read(&image, path, header.kind, &(Reading){0}, &error);
    REQUIRE(status == OK || *error.text);
    close(descriptor);
}

void exercise_dng(Bytes input) {
    enum { MOST_PIXELS = 1 << 14 };
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    TiffSource source = {.data = input.data, .descriptor = -1, .size = input.size};
    directory_open(&source);
    Header header = {0};
    exif_read(&header.metadata, source, &arena);
    Error error = {0};
    if (!dng_is_ours_to_read(&header.metadata, &source) || dng_probe(&header, &error) != OK)
        return;
    const Format whole = format_bordered(&header.format, header.metadata.border);
    if ((long)whole.width * whole.height > MOST_PIXELS)
        return;
    const Status status = dng_read(&image, &header.metadata, &source, &(Reading){0}, &error);
    REQUIRE(status == OK ? formats_agree(&image.format, &header.format) : *error.text);
    if (status != OK)
        return;
    REQUIRE(image.format.white > image.format.black);
    dng_describe_camera(&header.metadata, &header.format, &arena);
    FILE *nowhere = fopen("/dev/null", "wb");
    const Writing writing = {
        .kind = FILE_RAW, .metadata = &header.metadata, .scale = (double)(input.size % 3)};
    REQUIRE(picture_write(nowhere, &image, &writing, &error) == OK);
    REQUIRE(fclose(nowhere) == 0);
}

void exercise_lossless(Bytes input) {
    SCOPED_ARENA(arena);
    LosslessJpeg *decoder;
    uint16_t samples[7];
    Error error = {0};
    jpeg_starts_lossy(input);
    size_t count = 0;
    if (lossless_open(&decoder, input, &arena, &error) == OK)
        while (lossless_read(decoder, samples, COUNT_OF(samples), &error) == OK)
            count += COUNT_OF(samples);
    REQUIRE(*error.text && count <= 8 * input.size); /* each sample takes a bit at least */
}

void exercise_video(Bytes input) {
    SCOPED_ARENA(arena);
    json_t *report = json_loads(as_text(input, &arena), 0, NULL);
    const Clip clip = {0, (double)(input.size % 2)};
    Video video = {.path = "film"};
    Error error = {0};
    if (video_take_facts(&video, report, &arena, &error) == OK &&
        video_take_frames(&video, clip, report, &arena, &error) == OK) {
        REQUIRE(video.rate > 0 && video.times[0] <= video.times[video.count - 1]);
        REQUIRE(strcmp(video_of_frame_name(video_frame_name(&video, 0, &arena), &arena), "film") == 0);
    } else {
        REQUIRE(*error.text);
    }
    json_decref(report);
}
