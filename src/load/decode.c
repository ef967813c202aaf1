#include "burstdn/load/decode.h"

#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"

typedef struct {
    Burst *burst;
    const Survey *survey;
    Task inspect;
    const void *inspector;
} Decoder;

static Status decode_frame(const void *context, int index, Arena *scratch, Error *error) {
    const Decoder *decoder = context;
    Burst *burst = decoder->burst;
    Frame *frame = &burst->frames[index];
    if (!frame->used)
        return OK;
    SCOPED_IMAGE(image);
    Reading reading = {.full_colour = decoder->survey->mixed_layouts};
    Status status = picture_read(&image, frame->path, decoder->survey->sources[index].kind, &reading, error);
    const Format *format = &image.format, *wanted = &burst->format;
    if (status == OK && !(formats_agree(format, wanted) && format->layout == wanted->layout &&
                          format->shift_x == wanted->shift_x && format->shift_y == wanted->shift_y))
        status = FAIL(error, "its pixels are not what its header promised");
    if (status != OK) {
        burst_drop(burst, index, "%s", error->text);
        return error->fatal ? FAIL_ABOUT(error, frame->path) : OK;
    }
    format_text(frame->remark, sizeof frame->remark, "%s", reading.remark);
    frame->format = image.format;
    frame->hash = image_hash(&image);
    TRY(store_put(burst->store, index, &image, error));
    return decoder->inspect(decoder->inspector, index, scratch, error);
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
    TRY(parallel_for(workers, burst->count, decode_frame, &(Decoder){burst, survey, inspect, inspector},
                     error));
    const Frame *reference = &burst->frames[burst->reference];
    if (!reference->used && survey->reference_named)
        return FAIL(error, "%s: it cannot be the reference: %s", reference->path, reference->reason);
    while (!burst->frames[burst->reference].used && burst->reference + 1 < burst->count)
        burst->reference++;
    drop_copies(burst);
    return OK;
}
