#include "burstdn/core/store.h"

#include "burstdn/base/numeric.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* On disk a plane is cut into upright strips, so that a tile takes a few reads rather than one a row. */
enum { STRIP_WIDTH = 128 };

typedef struct {
    Image image; /* without samples once spilled */
    bool spilled;
    off_t offsets[MOST_PLANES];
} Slot;

struct FrameStore {
    size_t allowance, held;
    int descriptor;
    off_t spilled_bytes;
    int count;
    Slot slots[];
};

const char *temporary_folder(void) {
    const char *folder = getenv("TMPDIR");
    if (folder && *folder)
        return folder;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static Status fail_on_disk(int cause, Error *error) {
    return FAIL_FATALLY(error, "cannot use the temporary folder %s: %s; set TMPDIR to one with more room",
                        temporary_folder(), strerror(cause));
}

Status temporary_file(int *descriptor, Error *error) {
    *descriptor = open(temporary_folder(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (*descriptor >= 0)
        return OK;
    char path[PATH_MAX];
    format_text(path, sizeof path, "%s/burstdn-XXXXXX", temporary_folder());
    *descriptor = mkostemp(path, O_CLOEXEC);
    if (*descriptor < 0)
        return fail_on_disk(errno, error);
    unlink(path);
    return OK;
}

Status store_create(FrameStore **store, int frame_count, size_t allowance, Error *error) {
    *store = calloc(1, sizeof **store + (size_t)frame_count * sizeof(Slot));
    if (!*store)
        return FAIL_MEMORY(error);
    (*store)->allowance = allowance;
    (*store)->descriptor = -1;
    (*store)->count = frame_count;
    return OK;
}

void store_drop(FrameStore *store, int frame) {
    Slot *slot = &store->slots[frame];
    store->held -= slot->image.size;
    slot->spilled = false;
    image_free(&slot->image);
}

void store_destroy(FrameStore *store) {
    if (!store)
        return;
    for (int i = 0; i < store->count; i++)
        store_drop(store, i);
    if (store->descriptor >= 0)
        close(store->descriptor);
    free(store);
}

static size_t strip_row_bytes(const Format *format) {
    return STRIP_WIDTH * format_pixel_bytes(format);
}

static size_t strip_bytes(const Format *format, int plane) {
    return strip_row_bytes(format) * (size_t)format_plane_rect(format, plane, format_rect(format)).height;
}

static int strip_count(const Format *format, int plane) {
    return divide_up(format_plane_rect(format, plane, format_rect(format)).width, STRIP_WIDTH);
}

/* Finds the frame a place, in memory or in the file. One thread at a time. */
static Status reserve(FrameStore *store, Slot *slot, const Image *image, Error *error) {
    slot->spilled = store->held + image->size > store->allowance;
    if (!slot->spilled) {
        store->held += image->size;
        return OK;
    }
    if (store->descriptor < 0)
        TRY(temporary_file(&store->descriptor, error));
    for (int p = 0; p < format_stored_planes(&image->format); p++) {
        slot->offsets[p] = store->spilled_bytes;
        store->spilled_bytes += (off_t)strip_bytes(&image->format, p) * strip_count(&image->format, p);
    }
    return OK;
}

Status temporary_transfer(int descriptor, uint8_t *data, size_t size, off_t offset, bool writing,
                          Error *error) {
    while (size) {
        const ssize_t done =
            writing ? pwrite(descriptor, data, size, offset) : pread(descriptor, data, size, offset);
        if (done <= 0)
            return fail_on_disk(done ? errno : EIO, error);
        data += done;
        offset += done;
        size -= (size_t)done;
    }
    return OK;
}

static Status spill_plane(int descriptor, off_t offset, const Image *image, int plane, Error *error) {
    SCOPED_ARENA(arena);
    const Format *format = &image->format;
    const Rect rect = format_plane_rect(format, plane, format_rect(format));
    const size_t size = strip_bytes(format, plane), row_bytes = strip_row_bytes(format);
    uint8_t *strip = NEW_ZEROED(&arena, uint8_t, size);
    if (!strip)
        return FAIL_MEMORY(error);
    for (int s = 0; s < strip_count(format, plane); s++) {
        const size_t used =
            (size_t)min_int(STRIP_WIDTH, rect.width - s * STRIP_WIDTH) * format_pixel_bytes(format);
        for (int y = 0; y < rect.height; y++)
            memcpy(strip + (size_t)y * row_bytes, image_row(image, plane, y) + (size_t)s * row_bytes, used);
        TRY(temporary_transfer(descriptor, strip, size, offset + (off_t)size * s, true, error));
    }
    return OK;
}

Status store_put(FrameStore *store, int frame, Image *image, Error *error) {
    Slot *slot = &store->slots[frame];
    Status status;
#pragma omp critical(frame_store)
    status = reserve(store, slot, image, error);
    TRY(status);
    if (!slot->spilled) {
        slot->image = *image;
        *image = (Image){0};
        return OK;
    }
    for (int p = 0; p < format_stored_planes(&image->format); p++)
        TRY(spill_plane(store->descriptor, slot->offsets[p], image, p, error));
    slot->image = (Image){.format = image->format};
    image_free(image);
    return OK;
}

static Status read_spilled(const FrameStore *store, const Slot *slot, int plane, Rect rect, Samples *samples,
                           Arena *scratch, Error *error) {
    const Format *format = &slot->image.format;
    const size_t row_bytes = strip_row_bytes(format), height = (size_t)rect.height;
    const int first = rect.x / STRIP_WIDTH, strips = divide_up(rect.x + rect.width, STRIP_WIDTH) - first;
    const size_t stride = row_bytes * (size_t)strips;
    uint8_t *rows = NEW(scratch, uint8_t, stride * height),
            *strip = NEW(scratch, uint8_t, row_bytes * height);
    if (scratch->failed)
        return FAIL_MEMORY(error);
    for (int s = 0; s < strips; s++) {
        const size_t start = strip_bytes(format, plane) * (size_t)(first + s) + row_bytes * (size_t)rect.y;
        TRY(temporary_transfer(store->descriptor, strip, row_bytes * height,
                               slot->offsets[plane] + (off_t)start, false, error));
        for (size_t y = 0; y < height; y++)
            memcpy(rows + y * stride + (size_t)s * row_bytes, strip + y * row_bytes, row_bytes);
    }
    *samples = (Samples){rows + (size_t)(rect.x % STRIP_WIDTH) * format_pixel_bytes(format), stride};
    return OK;
}

Status store_read(const FrameStore *store, int frame, int plane, Rect rect, Samples *samples, Arena *scratch,
                  Error *error) {
    const Slot *slot = &store->slots[frame];
    if (slot->spilled)
        return read_spilled(store, slot, plane, rect, samples, scratch, error);
    const Image *image = &slot->image;
    *samples =
        (Samples){image_row(image, plane, rect.y) + (size_t)rect.x * format_pixel_bytes(&image->format),
                  image->strides[plane]};
    return OK;
}

/* `part` lies in one strip. Rows that fill the strip follow each other in the file, and are written together.
 */
static Status write_in_strip(const FrameStore *store, const Slot *slot, int plane, Rect part, Samples samples,
                             Error *error) {
    enum { MOST_BYTES = 16384 };
    const Format *format = &slot->image.format;
    const size_t pixel_bytes = format_pixel_bytes(format), row_bytes = strip_row_bytes(format);
    const size_t used = pixel_bytes * (size_t)part.width;
    const int at_once = used == row_bytes ? (int)(MOST_BYTES / row_bytes) : 1;
    const size_t start = strip_bytes(format, plane) * (size_t)(part.x / STRIP_WIDTH) +
                         pixel_bytes * (size_t)(part.x % STRIP_WIDTH);
    for (int top = 0; top < part.height; top += at_once) {
        const size_t count = (size_t)min_int(at_once, part.height - top);
        uint8_t rows[MOST_BYTES];
        for (size_t y = 0; y < count; y++)
            memcpy(rows + y * used, samples.data + ((size_t)top + y) * samples.stride, used);
        TRY(temporary_transfer(store->descriptor, rows, count * used,
                               slot->offsets[plane] + (off_t)(start + row_bytes * (size_t)(part.y + top)),
                               true, error));
    }
    return OK;
}

Status store_write(FrameStore *store, int frame, int plane, Rect rect, Samples samples, Error *error) {
    const Slot *slot = &store->slots[frame];
    const size_t pixel_bytes = format_pixel_bytes(&slot->image.format);
    for (int y = 0; !slot->spilled && y < rect.height; y++)
        memcpy(image_row(&slot->image, plane, rect.y + y) + (size_t)rect.x * pixel_bytes,
               samples.data + (size_t)y * samples.stride, (size_t)rect.width * pixel_bytes);
    for (int strip = rect.x / STRIP_WIDTH; slot->spilled && strip * STRIP_WIDTH < rect.x + rect.width;
         strip++) {
        const Rect part = rect_intersect(rect, (Rect){strip * STRIP_WIDTH, rect.y, STRIP_WIDTH, rect.height});
        const Samples within = {samples.data + (size_t)(part.x - rect.x) * pixel_bytes, samples.stride};
        TRY(write_in_strip(store, slot, plane, part, within, error));
    }
    return OK;
}

size_t store_spare(const FrameStore *store) {
    return store->allowance - store->held;
}

int store_spilled_frames(const FrameStore *store) {
    int count = 0;
    for (int i = 0; i < store->count; i++)
        count += store->slots[i].spilled;
    return count;
}
