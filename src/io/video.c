#include "burstdn/io/video.h"

#include "program.h"
#include "video_facts.h"

#include "burstdn/io/scan.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* Playlists and the like could lead to other files or to the network. */
#define LOCAL_VIDEO_ONLY                                                                                     \
    "-protocol_whitelist", "file", "-format_whitelist", "mov,matroska,avi,mpegts,mpeg,mxf,asf,flv"

enum { MOST_REPORT_BYTES = 8 << 20, WORD_SIZE = 192 };

static const char MISSING[] =
    "reading a video needs the programs ffmpeg and ffprobe; install the package ffmpeg";

/* With its protocol in front, no name can pass for an option or for another protocol. */
static const char *as_input(const char *path, Arena *arena) {
    return arena_printf(arena, "file:%s", path);
}

/* Complaints start with "[decoder @ address] " or with the input's name. */
static void plain_complaint(char out[REMARK_SIZE], const char *line, const char *input) {
    if (strncmp(line, input, strlen(input)) == 0)
        line += strlen(input) + strspn(line + strlen(input), ": ");
    while (*line == '[' && strstr(line, "] "))
        line = strstr(line, "] ") + 2;
    format_text(out, REMARK_SIZE, "%s", line);
}

typedef struct {
    const Program *program;
    size_t total;
} Printout;

static size_t read_printout(void *buffer, size_t size, void *context) {
    Printout *printout = context;
    printout->total += size;
    return printout->total > MOST_REPORT_BYTES ? 0 : program_read(printout->program, buffer, size);
}

static Status ask_ffprobe(json_t **report, Video *video, const char *entries, const char *interval,
                          Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_PROGRAM(ffprobe);
    const char *input = as_input(video->path, &arena);
    const char *const words[] = {"ffprobe",
                                 "-v",
                                 "error",
                                 LOCAL_VIDEO_ONLY,
                                 "-select_streams",
                                 "V:0",
                                 "-show_entries",
                                 entries,
                                 "-read_intervals",
                                 interval,
                                 "-of",
                                 "json=compact=1",
                                 "-i",
                                 input,
                                 NULL};
    TRY(input ? program_start(&ffprobe, words, MISSING, error) : FAIL_MEMORY(error));
    Printout printout = {&ffprobe, 0};
    *report = json_load_callback(read_printout, &printout, 0, NULL);
    char line[PATH_MAX];
    const bool done = program_finish(&ffprobe, line, sizeof line);
    if (printout.total > MOST_REPORT_BYTES)
        return FAIL(error, "it has far more frames in these seconds than its rate says");
    plain_complaint(video->complaint, line, input);
    if (!done || !*report)
        return FAIL(error, "damaged video, or one that ffmpeg cannot read: %s",
                    *line ? video->complaint : "ffprobe has failed");
    return OK;
}

Status video_probe(Video *video, const char *path, Arena *arena, Error *error) {
    *video = (Video){.path = path};
    json_t *report = NULL;
    Status status = ask_ffprobe(&report, video, "stream:format", "%", error);
    if (status == OK)
        status = video_take_facts(video, report, arena, error);
    if (status != OK && !error->fatal && report && *video->complaint)
        status = FAIL(error, "damaged video, or one that ffmpeg cannot read: %s", video->complaint);
    json_decref(report);
    return status;
}

Status video_choose_frames(Video *video, Clip clip, Arena *arena, Error *error) {
    const Clip window = video_window(video, clip);
    const double margin = 16 / video->rate; /* packets are stored out of order, by this many frames at most */
    char start[WORD_SIZE] = "", interval[WORD_SIZE];
    if (window.start > margin)
        format_text(start, sizeof start, "%.6f", video->origin + window.start - margin);
    format_text(interval, sizeof interval, "%s%%%.6f", start,
                video->origin + window.start + window.length + margin);
    json_t *report = NULL;
    Status status = ask_ffprobe(&report, video, "packet=pts_time,dts_time,flags", interval, error);
    if (status == OK)
        status = video_take_frames(video, clip, report, arena, error);
    json_decref(report);
    return status;
}

const char *video_frame_name(const Video *video, int frame, Arena *arena) {
    return arena_printf(arena, "%s@%.0fms", video->path, 1000 * video->times[frame]);
}

const char *video_of_frame_name(const char *name, Arena *arena) {
    const char *mark = strrchr(name, '@');
    const size_t digits = mark ? strspn(mark + 1, "0123456789") : 0;
    return digits && strcmp(mark + 1 + digits, "ms") == 0
               ? arena_printf(arena, "%.*s", (int)(mark - name), name)
               : NULL;
}

size_t video_decoder_bytes(const Video *video) {
    enum {
        PROGRAM_BYTES = 64 << 20,
        FRAMES_HELD = 10
    }; /* for reference, and on their way through the filters */
    return PROGRAM_BYTES + FRAMES_HELD * format_bytes(&video->header.format);
}

static void add_words(Paths *command, const char *const *words, Arena *arena) {
    while (*words)
        paths_add(command, *words++, arena);
}

#define ADD_WORDS(command, arena, ...) add_words(command, (const char *[]){__VA_ARGS__, NULL}, arena)

/* Seeking only saves time. The frames are chosen by their own time stamps, as ffprobe gave them. */
static Status start_ffmpeg(Program *ffmpeg, const Video *video, const char *input, Arena *arena,
                           Error *error) {
    const Format *format = &video->header.format;
    /* Between the first frame and the one before it, so that rounding cannot choose another. */
    const double start = video->times[0] - 0.25 / video->rate, seek = start - video->run_up;
    const char *filter = arena_printf(
        arena,
        "trim=start=%.6f,scale=%d:%d:in_color_matrix=%s:flags=bicubic+accurate_rnd+full_chroma_int+bitexact",
        video->origin + start, format->width, format->height, video->matrix);
    Paths command = {0};
    ADD_WORDS(&command, arena, "ffmpeg", "-nostdin", "-v", "error", "-filter_threads", "1", "-copyts");
    if (seek > 0)
        ADD_WORDS(&command, arena, "-noaccurate_seek", "-ss", arena_printf(arena, "%.6f", seek));
    ADD_WORDS(&command, arena, LOCAL_VIDEO_ONLY, "-threads", "1", "-noautorotate", "-i", input);
    ADD_WORDS(&command, arena, "-map", "0:V:0", "-vf", filter, "-frames:v",
              arena_printf(arena, "%d", video->count));
    ADD_WORDS(&command, arena, "-fps_mode", "passthrough", "-enc_time_base", "1:1000000", "-threads", "1");
    ADD_WORDS(&command, arena, "-pix_fmt", format->depth == 8 ? "rgb24" : "rgb48", "-f", "rawvideo",
              "pipe:1");
    const char **words = NEW_ZEROED(arena, const char *, command.count + 1);
    if (arena->failed)
        return FAIL_MEMORY(error);
    memcpy(words, command.paths, sizeof *words * (size_t)command.count);
    return program_start(ffmpeg, words, MISSING, error);
}

static bool read_frame(const Image *image, const Program *ffmpeg) {
    const size_t size = (size_t)image->format.width * format_pixel_bytes(&image->format);
    for (int y = 0; y < image->format.height; y++)
        if (program_read(ffmpeg, image_row(image, 0, y), size) < size)
            return false;
    return true;
}

Status video_read(int *count, const Video *video, FrameTaker take, void *context, Reading *reading,
                  Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_PROGRAM(ffmpeg);
    const char *input = as_input(video->path, &arena);
    TRY(input ? start_ffmpeg(&ffmpeg, video, input, &arena, error) : FAIL_MEMORY(error));
    for (*count = 0; *count < video->count; ++*count) {
        SCOPED_IMAGE(image);
        TRY(image_create(&image, &video->header.format, error));
        if (!read_frame(&image, &ffmpeg))
            break;
        TRY(take(context, *count, &image, error));
    }
    char line[PATH_MAX], complaint[REMARK_SIZE];
    const bool done = program_finish(&ffmpeg, line, sizeof line);
    plain_complaint(complaint, *line ? line : video->complaint, input);
    if (*complaint)
        format_text(reading->remark, REMARK_SIZE, "damaged video: %s", complaint);
    else if (*count < video->count)
        format_text(reading->remark, REMARK_SIZE, done ? "the video ends too soon" : "ffmpeg has failed");
    else if (video->interlaced)
        format_text(reading->remark, REMARK_SIZE, "the video is interlaced, so what moves will look combed");
    return OK;
}
