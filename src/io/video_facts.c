#include "video_facts.h"

#include "cicp.h"
#include "gps.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/burst.h"
#include "burstdn/io/exif.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { USUAL_FRAMES = 64, MOST_SECONDS = 100000000 };

static const char *text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static double seconds_at(const json_t *object, const char *key, double otherwise) {
    char *end;
    const double value = strtod(text_at(object, key), &end);
    return end != text_at(object, key) && fabs(value) < MOST_SECONDS ? value : otherwise;
}

/* As 30000/1001 or 4:3. */
static double ratio_at(const json_t *object, const char *key, double most, double otherwise) {
    char *end;
    const double above = strtod(text_at(object, key), &end), below = *end ? strtod(end + 1, NULL) : 0;
    return below > 0 && above / below > 1 / most && above / below < most ? above / below : otherwise;
}

/* The matrix is printed as three rows, each after a label and a colon. Its upper left turns and mirrors. */
static int orientation_of(const char *printed) {
    double m[2][2] = {{1, 0}, {0, 1}};
    for (int row = 0; row < 2 && (printed = strchr(printed, ':')); row++) {
        char *end;
        m[row][0] = strtod(printed + 1, &end);
        m[row][1] = strtod(end, &end);
        printed = end;
    }
    static const int UPRIGHT[2][2] = {{1, 4}, {2, 3}}, SIDEWAYS[2][2] = {{5, 6}, {8, 7}};
    return fabs(m[0][0]) >= fabs(m[0][1]) ? UPRIGHT[m[0][0] < 0][m[1][1] < 0]
                                          : SIDEWAYS[m[0][1] < 0][m[1][0] < 0];
}

/* A video that does not say is taken as players take it, by its size. */
static const char *matrix_of(const char *space, const Format *format) {
    enum { TALLEST_STANDARD = 576, WIDEST_STANDARD = 1024 };
    static const char *const NAMES[][2] = {{"bt709", "bt709"},         {"bt2020", "bt2020"},
                                           {"bt470bg", "bt601"},       {"smpte170m", "bt601"},
                                           {"smpte240m", "smpte240m"}, {"fcc", "fcc"}};
    for (int i = 0; i < COUNT_OF(NAMES); i++)
        if (strncmp(space, NAMES[i][0], strlen(NAMES[i][0])) == 0)
            return NAMES[i][1];
    return format->height > TALLEST_STANDARD || format->width > WIDEST_STANDARD ? "bt709" : "bt601";
}

static int cicp_of(const char *name) {
    static const struct {
        const char *name;
        int code;
    } KNOWN[] = {{"linear", 8},    {"bt2020", 9},          {"smpte431", 11},
                 {"smpte432", 12}, {"smpte2084", CICP_PQ}, {"arib-std-b67", CICP_HLG}};
    for (int i = 0; i < COUNT_OF(KNOWN); i++)
        if (strcmp(name, KNOWN[i].name) == 0)
            return KNOWN[i].code;
    return CICP_UNSPECIFIED;
}

/* The names of formats with more than 8 bits end in a byte order. */
static bool is_deep(const char *pixel_format) {
    const size_t length = strlen(pixel_format);
    return length > 2 &&
           (strcmp(pixel_format + length - 2, "le") == 0 || strcmp(pixel_format + length - 2, "be") == 0);
}

static const char *either_text(const json_t *tags, const char *key, const char *other) {
    return text_at(tags, *text_at(tags, key) ? key : other);
}

/* ISO 6709, as +48.8577+002.2950+035.000/ */
static void take_place(Metadata *metadata, const char *text, Arena *arena) {
    double numbers[3] = {NAN, NAN, NAN};
    for (int i = 0; i < 3 && (*text == '+' || *text == '-'); i++) {
        char *end;
        numbers[i] = strtod(text, &end);
        text = end;
    }
    gps_set_place(&metadata->gps, (Place){numbers[0], numbers[1], numbers[2]}, arena);
}

static void take_tags(Metadata *metadata, const json_t *tags, Arena *arena) {
    directory_set_text(&metadata->main, TAG_MAKE,
                       either_text(tags, "com.apple.quicktime.make", "com.android.manufacturer"), arena);
    directory_set_text(&metadata->main, TAG_MODEL,
                       either_text(tags, "com.apple.quicktime.model", "com.android.model"), arena);
    take_place(metadata, either_text(tags, "com.apple.quicktime.location.ISO6709", "location"), arena);
    struct tm parts = {0};
    char date[32];
    if (strptime(either_text(tags, "com.apple.quicktime.creationdate", "creation_time"), "%Y-%m-%dT%H:%M:%S",
                 &parts) &&
        strftime(date, sizeof date, "%Y:%m:%d %H:%M:%S", &parts))
        directory_set_text(&metadata->exif, TAG_DATE_TAKEN, date, arena);
    exif_state_version(metadata, arena);
}

Status video_take_facts(Video *video, const json_t *report, Arena *arena, Error *error) {
    enum { MOST_ASPECT = 4, MOST_RATE = 10000, USUAL_RATE = 30, MOST_KEY_FRAME_GAP = 12 };
    const json_t *stream = json_array_get(json_object_get(report, "streams"), 0),
                 *container = json_object_get(report, "format");
    if (!stream)
        return FAIL(error, "it holds no moving pictures");
    /* Pixels that are not square are made so. */
    const double width = json_number_value(json_object_get(stream, "width")) *
                         ratio_at(stream, "sample_aspect_ratio", MOST_ASPECT, 1),
                 height = json_number_value(json_object_get(stream, "height"));
    TRY(format_check_size(llround(fmin(fabs(width), INT32_MAX)), llround(fmin(fabs(height), INT32_MAX)),
                          error));
    Header *header = &video->header;
    *header = (Header){.kind = FILE_VIDEO,
                       .format = format_plain((int)lround(fabs(width)), (int)lround(fabs(height)), LAYOUT_RGB,
                                              is_deep(text_at(stream, "pix_fmt")) ? 16 : 8)};
    header->format.lossy = true;
    if (header->format.depth == 16) /* ffmpeg's scaler reckons in eight bits, and shifts */
        header->format.white = UINT8_MAX << 8;
    video->matrix = matrix_of(text_at(stream, "color_space"), &header->format);
    const char first_field = *text_at(stream, "field_order");
    video->interlaced = first_field == 't' || first_field == 'b';
    video->origin = seconds_at(container, "start_time", 0);
    video->duration = fmax(seconds_at(stream, "duration", seconds_at(container, "duration", 0)), 0);
    video->rate = ratio_at(stream, "avg_frame_rate", MOST_RATE,
                           ratio_at(stream, "r_frame_rate", MOST_RATE, USUAL_RATE));
    /* MPEG's streams have no index, so a seek may miss the key frame. */
    video->run_up = strstr(text_at(container, "format_name"), "mpeg") ? MOST_KEY_FRAME_GAP : 0;
    const json_t *sides = json_object_get(stream, "side_data_list");
    for (size_t i = 0; i < json_array_size(sides); i++) {
        const char *matrix = text_at(json_array_get(sides, i), "displaymatrix");
        if (*matrix)
            directory_set_number(&header->metadata.main, TAG_ORIENTATION, TYPE_SHORT, orientation_of(matrix),
                                 arena);
    }
    cicp_describe(&header->metadata, cicp_of(text_at(stream, "color_primaries")),
                  cicp_of(text_at(stream, "color_transfer")), arena);
    take_tags(&header->metadata, json_object_get(container, "tags"), arena);
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

/* Twice what is needed, since the rate may vary. */
Clip video_window(const Video *video, Clip clip) {
    if (clip.length > 0)
        return (Clip){clip.start, fmin(clip.length, 2 * MOST_FRAMES / video->rate)};
    const double reach = USUAL_FRAMES / video->rate;
    return (Clip){fmax(video->duration / 2 - reach, 0), 2 * reach};
}

static int compare_times(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void keep_middle(Video *video) {
    int middle = 0;
    while (middle < video->count && video->times[middle] < video->duration / 2)
        middle++;
    const int count = min_int(video->count, USUAL_FRAMES);
    video->times += clamp_int(middle - count / 2, 0, video->count - count);
    video->count = count;
}

Status video_take_frames(Video *video, Clip clip, const json_t *report, Arena *arena, Error *error) {
    static const double ROUNDING = 1e-5; /* of the printed times */
    const json_t *packets = json_object_get(report, "packets");
    const Clip window = video_window(video, clip);
    video->count = 0;
    video->times = NEW(arena, double, json_array_size(packets) + 1);
    if (!video->times)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < json_array_size(packets); i++) {
        const json_t *packet = json_array_get(packets, i);
        const double time =
            seconds_at(packet, "pts_time", seconds_at(packet, "dts_time", NAN)) - video->origin;
        const bool trimmed_off = strchr(text_at(packet, "flags"), 'D');
        if (!trimmed_off && time + ROUNDING >= window.start && time + ROUNDING < window.start + window.length)
            video->times[video->count++] = time > 0 ? time : 0;
    }
    qsort(video->times, (size_t)video->count, sizeof *video->times, compare_times);
    if (clip.length == 0)
        keep_middle(video);
    if (video->count)
        return OK;
    if (*video->complaint)
        return FAIL(error, "damaged video: %s", video->complaint);
    return FAIL(error, "no frame begins between %g and %g seconds; the video lasts %.2f", window.start,
                window.start + window.length, video->duration);
}
