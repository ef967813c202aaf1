/* Develops by way of a temporary DNG, so that a picture and a DNG of the same merge show the same. */
#include "burstdn/io/develop.h"

#include "corrections.h"
#include "dng_colour.h"
#include "dng_write.h"
#include "enlarge.h"
#include "raw_handle.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"
#include "burstdn/core/store.h"
#include "burstdn/io/icc.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LEAST_XTRANS_SIDE = 512, SRGB_OUTPUT = 1, LIBRAW_PIXEL = 4 /* samples */ };

/* How LibRaw's linear picture is to be shown. */
typedef struct {
    Format raw;
    Rect crop;
    float brightening;
    int depth;
} Showing;

/* Dimming would turn blown highlights grey. So above a knee a parabola, which leaves the line at its slope,
 * takes white back to white. */
static float exposed(float value, float brightening) {
    static const float KNEE = 0.5F;
    return value * brightening + max_float(1 - brightening, 0) * square(ramp(value, KNEE, 1));
}

/* The value to store for each of LibRaw's levels. */
static void fill_curve(float *curve, const Showing *showing, const Format *format) {
    for (int level = 0; level <= UINT16_MAX; level++) {
        const float value = (float)level / UINT16_MAX;
        curve[level] =
            format->depth == REAL_DEPTH
                ? value * showing->brightening
                : roundf(format->white * srgb_encode(min_float(exposed(value, showing->brightening), 1)));
    }
}

static void show_row(const Image *developed, int y, const uint16_t *pixels, const float *curve) {
    const Format *format = &developed->format;
    const int samples = format_pixel_samples(format);
    for (int x = 0, i = 0; x < format->width; x++) {
        for (int c = 0; c < samples; c++, i++) {
            const float value = curve[pixels[LIBRAW_PIXEL * x + c]];
            if (format->depth == REAL_DEPTH)
                image_row32(developed, y)[i] = value;
            else if (format->depth == 16)
                image_row16(developed, y)[i] = (uint16_t)value;
            else
                image_row(developed, 0, y)[i] = (uint8_t)value;
        }
    }
}

static Status show(Image *developed, const libraw_data_t *raw, const Showing *showing, Error *error) {
    SCOPED_ARENA(arena);
    /* LibRaw has stretched pixels that were not square. */
    const int width = raw->sizes.width, height = raw->sizes.height;
    const double across = (double)width / showing->raw.width, down = (double)height / showing->raw.height;
    const Rect crop = rect_intersect((Rect){(int)(showing->crop.x * across), (int)(showing->crop.y * down),
                                            (int)lround(showing->crop.width * across),
                                            (int)lround(showing->crop.height * down)},
                                     (Rect){0, 0, width, height});
    const Format format = format_plain(crop.width, crop.height,
                                       raw->idata.colors == 1 ? LAYOUT_GREY : LAYOUT_RGB, showing->depth);
    float *curve = NEW(&arena, float, UINT16_MAX + 1);
    if (!curve)
        return FAIL_MEMORY(error);
    fill_curve(curve, showing, &format);
    TRY(image_create(developed, &format, error));
    for (int y = 0; y < crop.height; y++)
        show_row(developed, y, raw->image[(ptrdiff_t)(crop.y + y) * width + crop.x], curve);
    return OK;
}

static Status process(Image *developed, void *dng, size_t size, const Showing *showing, Error *error) {
    SCOPED_RAW(handle);
    TRY(raw_start(&handle, error));
    libraw_output_params_t *settings = &handle.raw->params;
    settings->use_camera_wb = 1;
    settings->adjust_maximum_thr = 0;
    settings->user_flip = 0; /* the Orientation tag goes with the picture */
    settings->output_color = SRGB_OUTPUT;
    int code = libraw_open_buffer(handle.raw, dng, size);
    code = code ? code : libraw_unpack(handle.raw);
    code = code ? code : libraw_dcraw_process(handle.raw);
    return code ? raw_failure(code, "LibRaw cannot develop the result", error)
                : show(developed, handle.raw, showing, error);
}

static Status develop_through(FILE *stream, Image *developed, const Image *raw, int depth,
                              const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    const Metadata metadata = metadata_enlarged(writing->metadata, writing->scale, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    if (dng_write_bare(stream, raw, &metadata, error) != OK)
        return FAIL_ABOUT(error, temporary_folder());
    if (fflush(stream) != 0)
        return FAIL(error, "%s: cannot write: %s", temporary_folder(), strerror(errno));
    const size_t size = (size_t)ftello(stream);
    void *dng = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fileno(stream), 0);
    if (dng == MAP_FAILED)
        return FAIL_MEMORY(error);
    const Showing showing = {raw->format, dng_default_crop(&metadata.camera, &raw->format),
                             dng_brightening(&metadata.camera, writing->stops), depth};
    const Status status = process(developed, dng, size, &showing, error);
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
    *profile = depth == REAL_DEPTH ? icc_linear((Bytes){0}, format_channels(format), arena)
                                   : icc_make(format_channels(format), 0, NULL, arena);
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

const char *develop_skipped_opcode(const Metadata *metadata, Arena *arena) {
    static const int LISTS[] = {TAG_OPCODES_2, TAG_OPCODES_3};
    for (int list = 0; list < COUNT_OF(LISTS); list++) {
        const Opcodes opcodes = opcodes_of(&metadata->sensor, LISTS[list], arena);
        if (opcodes.damaged)
            return "in a damaged list";
        for (int i = 0; i < opcodes.count; i++)
            if (!correction_possible(&opcodes.items[i]))
                return opcode_name(&opcodes.items[i]);
    }
    return NULL;
}
