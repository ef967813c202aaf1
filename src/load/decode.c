#include "burstdn/load.h"
#include "burstdn/sharpness.h"
#include "burstdn/sift.h"

#include <string.h>

static Status load_frame(const void *context, int index, Arena *scratch, Error *error) {
    Run *run = (Run *)context;
    Burst *burst = &run->burst;
    Frame *frame = &burst->frames[index];
    if (!frame->used)
        return OK;
    SCOPED_IMAGE(image);
    Reading reading = {.full_colour = run->full_colour};
    Status status = picture_read(&image, frame->path, run->sources[index].kind, &reading, error);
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
    if (burst->count == 1)
        return OK;
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, burst, index, scratch, error));
    TRY(sharpness_measure(&frame->sharpness, &pyramid, scratch));
    return sift_detect(&frame->features, &pyramid, SIFT_SMALL, &frame->memory, scratch, error);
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

Status load_frames(Run *run, Error *error) {
    Burst *burst = &run->burst;
    const char *wanted = run->settings->reference;
    TRY(store_create(&burst->store, burst->count, run->store_allowance, error));
    TRY(parallel_for(&run->workers, burst->count, load_frame, run, error));
    const Frame *reference = &burst->frames[burst->reference];
    if (!reference->used && run->reference_fixed && strcmp(wanted, "first") != 0)
        return FAIL(error, "%s: it cannot be the reference: %s", reference->path, reference->reason);
    while (!burst->frames[burst->reference].used && burst->reference + 1 < burst->count)
        burst->reference++;
    drop_copies(burst);
    for (const Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++)
        if (frame->used && *frame->remark && run->observer.warning)
            run->observer.warning(run->observer.context, frame->path, frame->remark);
    return OK;
}
