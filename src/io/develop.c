/* Develops by way of a temporary DNG, so that a picture and a DNG of the same merge show the same. */
#include "burstdn/io/develop.h"

#include "dng_write.h"
#include "raw_handle.h"

#include "burstdn/core/store.h"
#include "burstdn/io/icc.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LEAST_XTRANS_SIDE = 512, SRGB_OUTPUT = 1 };

static Status process(Image *developed, void *dng, size_t size, int depth, Error *error) {
    static const char DOING[] = "LibRaw cannot develop the result";
    SCOPED_RAW(handle);
    TRY(raw_start(&handle, error));
    libraw_output_params_t *settings = &handle.raw->params;
    settings->use_camera_wb = settings->no_auto_bright = 1;
    settings->adjust_maximum_thr = 0;
    settings->user_flip = 0; /* the Orientation tag goes with the picture */
    settings->output_color = SRGB_OUTPUT;
    settings->output_bps = depth;
    settings->gamm[0] = 1 / 2.4;
    settings->gamm[1] = 12.92;
    int code = libraw_open_buffer(handle.raw, dng, size);
    code = code ? code : libraw_unpack(handle.raw);
    code = code ? code : libraw_dcraw_process(handle.raw);
    libraw_processed_image_t *picture = code ? NULL : libraw_dcraw_make_mem_image(handle.raw, &code);
    if (!picture)
        return raw_failure(code, DOING, error);
    libraw_recycle(handle.raw);
    const Format format =
        format_plain(picture->width, picture->height, picture->colors == 1 ? LAYOUT_GREY : LAYOUT_RGB, depth);
    const Status status = image_create(developed, &format, error);
    const size_t row_size = picture->width * format_pixel_bytes(&format);
    for (int y = 0; status == OK && y < format.height; y++)
        memcpy(image_row(developed, 0, y), &picture->data[0] + (size_t)y * row_size, row_size);
    libraw_dcraw_clear_mem(picture);
    return status;
}

static Status develop_through(FILE *stream, Image *developed, const Image *raw, int depth,
                              const Writing *writing, Error *error) {
    if (dng_write(stream, raw, writing, error) != OK)
        return FAIL_ABOUT(error, temporary_folder());
    if (fflush(stream) != 0)
        return FAIL(error, "%s: cannot write: %s", temporary_folder(), strerror(errno));
    const size_t size = (size_t)ftello(stream);
    void *dng = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fileno(stream), 0);
    if (dng == MAP_FAILED)
        return FAIL_MEMORY(error);
    const Status status = process(developed, dng, size, depth, error);
    munmap(dng, size);
    return status;
}

Status picture_develop(Image *developed, const Image *raw, int depth, const Writing *writing, Bytes *profile,
                       Arena *arena, Error *error) {
    const Format *format = &raw->format;
    if (format->period == MOSAIC_SIZE &&
        (format->width < LEAST_XTRANS_SIDE || format->height < LEAST_XTRANS_SIDE))
        return FAIL(error, "LibRaw cannot develop X-Trans pictures under %d pixels a side; write a DNG",
                    LEAST_XTRANS_SIDE);
    *profile = icc_make(format_channels(format), 0, NULL, arena);
    if (!profile->size)
        return FAIL_MEMORY(error);
    int descriptor;
    TRY(temporary_file(&descriptor, error));
    FILE *stream = fdopen(descriptor, "w+b");
    if (!stream) {
        close(descriptor);
        return FAIL_MEMORY(error);
    }
    const Status status = develop_through(stream, developed, raw, depth, writing, error);
    (void)fclose(stream);
    return status;
}
