#include "strips.h"

#include "burstdn/base/numeric.h"

#include <errno.h>
#include <string.h>

enum { STRIP_BYTES = 1 << 19, STRIPS_PER_THREAD = 8, MOST_AT_ONCE = 64, HEADER_ROOM = 4096 };

Status write_bytes(FILE *stream, const void *data, size_t size, Error *error) {
    return fwrite(data, 1, size, stream) == size ? OK : FAIL(error, "cannot write: %s", strerror(errno));
}

int strip_rows_for(const Image *image, int unit) {
    return round_up((int)(STRIP_BYTES / image->strides[0]) + 1, unit);
}

typedef struct {
    const StripCoder *coder;
    Strip *strips;
} Batch;

static Status encode_strip(const void *context, int index, Arena *scratch, Error *error) {
    const Batch *batch = context;
    return batch->coder->encode(batch->coder->context, batch->coder->image, &batch->strips[index], scratch,
                                error);
}

Status strips_write(const StripCoder *coder, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const int height = coder->image->format.height, rows = coder->rows_per_strip,
              count = divide_up(height, rows);
    const int threads = workers ? workers->threads : 1,
              at_once = min_int(min_int(threads * STRIPS_PER_THREAD, MOST_AT_ONCE), count);
    /* No coder here can more than double its input. */
    const size_t room = 2 * coder->image->strides[0] * (size_t)rows + HEADER_ROOM;
    Strip strips[MOST_AT_ONCE];
    uint8_t *buffers = arena_alloc(&arena, (size_t)at_once, room);
    if (!buffers)
        return FAIL_MEMORY(error);
    for (int first = 0; first < count; first += at_once) {
        const int size = min_int(at_once, count - first);
        for (int i = 0; i < size; i++) {
            const int index = first + i;
            strips[i] = (Strip){index,
                                index * rows,
                                min_int(rows, height - index * rows),
                                index == count - 1,
                                buffers + room * (size_t)i,
                                room,
                                0,
                                0};
        }
        TRY(parallel_for(&(Workers){.threads = threads}, size, encode_strip, &(Batch){coder, strips}, error));
        for (int i = 0; i < size; i++)
            TRY(coder->emit(coder->context, &strips[i], error));
    }
    return OK;
}
