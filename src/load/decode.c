#include "burstdn/load/decode.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/io/video.h"

#include <string.h>

typedef struct {
    Burst *burst;
    const Survey *survey;
    Task inspect;
    const void *inspector;
    Reading *readings; /* for each frame */
} Decoder;

static Status keep_frame(void *context, int index, Image *image, Error *error) {
    Burst *burst = context;
    burst->frames[index].format = image->format;
    burst->frames[index].hash = image_hash(image);
    return store_put(burst->store, index, image, error);
}

static Status decode_frame(const void *context, int index, Arena *scratch, Error *error) {
    const Decoder *decoder = context;
    Burst *burst = decoder->burst;
    Frame *frame = &burst->frames[index];
    if (!frame->used)
        return OK;
    SCOPED_IMAGE(image);
    Reading *reading = &decoder->readings[index];
    reading->full_colour = decoder->survey->mixed_layouts;
    Status status = picture_read(&image, frame->path, decoder->survey->sources[index].kind, reading, error);
    const Format *format = &image.format, *wanted = &burst->format;
    if (status == OK && !(formats_agree(format, wanted) && format->layout == wanted->layout &&
                          format->shift_x == wanted->shift_x && format->shift_y == wanted->shift_y))
        status = FAIL(error, "its pixels are not what its header promised");
    if (status != OK) {
        burst_drop(burst, index, "%s", error->text);
        return error->fatal ? FAIL_ABOUT(error, frame->path) : OK;
    }
    format_text(frame->remark, sizeof frame->remark, "%s", reading->remark);
    TRY(keep_frame(burst, index, &image, error));
    return decoder->inspect(decoder->inspector, index, scratch, error);
}

/* A frame with nothing blown cannot show that its sensor clips early, but another of the burst can. */
static void share_white_level(Burst *burst, const Reading *readings) {
    float white = INFINITY;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && readings[i].clipped_early)
            white = min_float(white, burst->frames[i].format.white);
    for (int i = 0; i < burst->count; i++) {
        Format *format = &burst->frames[i].format;
        if (readings[i].peak > 0 && readings[i].peak <= white && white > format->black + 1)
            format->white = min_float(format->white, white);
    }
}

/* What is said of a raw is true of its camera, so once is enough. */
static void drop_repeated_remarks(Burst *burst) {
    const char *last = "";
    for (Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++) {
        if (strcmp(frame->remark, last) == 0)
            *frame->remark = '\0';
        else if (*frame->remark)
            last = frame->remark;
    }
}

static Status decode_files(Decoder decoder, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Burst *burst = decoder.burst;
    decoder.readings = NEW_ZEROED(&arena, Reading, burst->count);
    if (!decoder.readings)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, burst->count, decode_frame, &decoder, error));
    share_white_level(burst, decoder.readings);
    for (int i = 0; i < burst->count; i++)
        burst->unbounded |= decoder.readings[i].above_white;
    if (burst->format.raw)
        drop_repeated_remarks(burst);
    return OK;
}

static Status inspect_if_used(const void *context, int index, Arena *scratch, Error *error) {
    const Decoder *decoder = context;
    return decoder->burst->frames[index].used ? decoder->inspect(decoder->inspector, index, scratch, error)
                                              : OK;
}

/* Of the frames that a damaged video lacks, only the first is worth a warning. */
static Status decode_video(Decoder decoder, const Workers *workers, Error *error) {
    Burst *burst = decoder.burst;
    const Video *video = &decoder.survey->video;
    Reading reading = {0};
    int count;
    if (video_read(&count, video, keep_frame, burst, &reading, error) != OK)
        return FAIL_ABOUT(error, video->path);
    for (int i = count; i < burst->count; i++) {
        burst_drop(burst, i, "%s", reading.remark);
        burst->frames[i].harmless = i > count;
    }
    if (count == burst->count)
        format_text(burst->frames[0].remark, REASON_SIZE, "%s", reading.remark);
    return parallel_for(workers, burst->count, inspect_if_used, &decoder, error);
}

/* A copy has the same noise, so it would only outvote the other frames. */
static void drop_copies(Burst *burst) {
    for (int i = 0; i < burst->count; i++) {
        for (int k = 0; k < i && burst->frames[i].used; k++) {
            if (!burst->frames[k].used || burst->frames[k].hash != burst->frames[i].hash)
                continue;
            const int copy = i == burst->reference ? k : i, original = i + k - copy;
            burst_drop(burst, copy, "it is a copy of %s", path_name(burst->frames[original].path));
            burst->frames[copy].harmless = true;
            store_drop(burst->store, copy);
        }
    }
}

Status decode_frames(Burst *burst, const Survey *survey, size_t store_allowance, Task inspect,
                     const void *inspector, const Workers *workers, Error *error) {
    TRY(store_create(&burst->store, burst->count, store_allowance, error));
    const Decoder decoder = {burst, survey, inspect, inspector, NULL};
    TRY(survey->video.path ? decode_video(decoder, workers, error) : decode_files(decoder, workers, error));
    const Frame *reference = &burst->frames[burst->reference];
    if (!reference->used && survey->reference_named)
        return FAIL(error, "%s: it cannot be the reference: %s", reference->path, reference->reason);
    while (!burst->frames[burst->reference].used && burst->reference + 1 < burst->count)
        burst->reference++;
    drop_copies(burst);
    return OK;
}
