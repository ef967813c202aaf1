#include "jpeg_read.h"

#include "iptc.h"
#include "jpeg_errors.h"
#include "jpeg_markers.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SCANS = 500 }; /* real files have about ten; thousands only waste time */

static void limit_scans(j_common_ptr codec) {
    JpegErrors *errors = (JpegErrors *)codec->err;
    if (((j_decompress_ptr)codec)->input_scan_number > MOST_SCANS) {
        error_set(errors->error, false, "damaged JPEG: it has more than %d scans", MOST_SCANS);
        longjmp(errors->escape, 1);
    }
}

static bool has_usual_planes(const struct jpeg_decompress_struct *decoder) {
    const jpeg_component_info *c = decoder->comp_info;
    return decoder->jpeg_color_space == JCS_YCbCr && decoder->num_components == 3 &&
           c[0].h_samp_factor <= 2 && c[0].v_samp_factor <= 2 &&
           c[1].h_samp_factor * c[1].v_samp_factor * c[2].h_samp_factor * c[2].v_samp_factor == 1;
}

static Quantisation quantisation_of(const struct jpeg_decompress_struct *decoder, int component) {
    enum { BROAD = 4 }; /* frequencies each way: finer ones are mostly rounded to nothing, from nothing */
    const int number = decoder->comp_info[component].quant_tbl_no;
    const JQUANT_TBL *table = number >= 0 && number < NUM_QUANT_TBLS ? decoder->quant_tbl_ptrs[number] : NULL;
    if (!table)
        return (Quantisation){0};
    float squares = 0;
    for (int k = 1; k < BROAD * BROAD; k++) {
        const int row = k / BROAD, column = k % BROAD;
        squares += square(table->quantval[row * DCTSIZE + column]);
    }
    return (Quantisation){table->quantval[0], sqrtf(squares / (BROAD * BROAD - 1))};
}

static Status describe(Format *format, const struct jpeg_decompress_struct *decoder, bool full_colour,
                       Error *error) {
    TRY(format_check_size(decoder->image_width, decoder->image_height, error));
    if (decoder->jpeg_color_space == JCS_UNKNOWN)
        return FAIL(error, "unsupported JPEG: it has %d components", decoder->num_components);
    const Layout layout = decoder->num_components == 1                ? LAYOUT_GREY
                          : !full_colour && has_usual_planes(decoder) ? LAYOUT_YCC
                                                                      : LAYOUT_RGB;
    *format = format_plain((int)decoder->image_width, (int)decoder->image_height, layout, 8);
    format->lossy = true;
    format->quantisation[0] = quantisation_of(decoder, 0);
    format->quantisation[1] = quantisation_of(decoder, decoder->num_components > 1);
    if (layout == LAYOUT_YCC) {
        format->shift_x = decoder->comp_info[0].h_samp_factor - 1;
        format->shift_y = decoder->comp_info[0].v_samp_factor - 1;
    }
    return OK;
}

static Bytes after_signature(const struct jpeg_marker_struct *marker, int code, const char *signature,
                             size_t size) {
    if (marker->marker != code || marker->data_length <= size ||
        memcmp(marker->data, signature, size - 1) != 0)
        return (Bytes){0};
    return (Bytes){marker->data + size, marker->data_length - size};
}

static Bytes read_profile(struct jpeg_decompress_struct *decoder, Arena *arena) {
    JOCTET *data = NULL;
    unsigned size = 0;
    if (!jpeg_read_icc_profile(decoder, &data, &size))
        return (Bytes){0};
    const uint8_t *copy = arena_copy(arena, data, size);
    free(data);
    return (Bytes){copy, copy ? size : 0};
}

/* Photoshop's resources may go on over several markers. */
static Bytes read_resources(const struct jpeg_decompress_struct *decoder, Arena *arena) {
    size_t size = 0;
    for (const struct jpeg_marker_struct *marker = decoder->marker_list; marker; marker = marker->next)
        size += marker->marker == MARKER_PHOTOSHOP ? marker->data_length : 0;
    uint8_t *joined = NEW(arena, uint8_t, size);
    size = 0;
    for (const struct jpeg_marker_struct *marker = decoder->marker_list; joined && marker;
         marker = marker->next) {
        const Bytes part =
            after_signature(marker, MARKER_PHOTOSHOP, PHOTOSHOP_SIGNATURE, sizeof PHOTOSHOP_SIGNATURE);
        if (part.size)
            memcpy(joined + size, part.data, part.size);
        size += part.size;
    }
    return (Bytes){joined, size};
}

static void read_markers(Metadata *metadata, struct jpeg_decompress_struct *decoder, Arena *arena) {
    metadata->icc = read_profile(decoder, arena);
    metadata->iptc = iptc_from_resources(read_resources(decoder, arena));
    for (const struct jpeg_marker_struct *marker = decoder->marker_list; marker; marker = marker->next) {
        const Bytes exif = after_signature(marker, MARKER_EXIF, EXIF_SIGNATURE, sizeof EXIF_SIGNATURE);
        const Bytes xmp = after_signature(marker, MARKER_EXIF, XMP_SIGNATURE, sizeof XMP_SIGNATURE);
        if (exif.size && !metadata->main.count)
            exif_read(metadata, (TiffSource){.data = exif.data, .size = exif.size}, arena);
        if (xmp.size && !metadata->xmp.size)
            metadata->xmp = (Bytes){arena_copy(arena, xmp.data, xmp.size), xmp.size};
    }
    const double density = decoder->X_density;
    if (decoder->density_unit && !directory_find(&metadata->main, TAG_X_RESOLUTION))
        exif_set_resolution(metadata, density, decoder->Y_density, decoder->density_unit == 2, arena);
}

typedef struct {
    struct jpeg_decompress_struct decoder;
    JpegErrors errors;
    struct jpeg_progress_mgr progress;
    FILE *file;
    JOCTET *buffer;
    boolean (*fill_by_library)(j_decompress_ptr decoder);
    Arena arena;
} Decoding;

/* Near the end of its buffer libjpeg decodes much more slowly, and its own holds only a few blocks. */
enum { BUFFER_SIZE = 1 << 18 };

static boolean fill_buffer(j_decompress_ptr decoder) {
    const Decoding *decoding = (const Decoding *)decoder;
    decoder->src->next_input_byte = decoding->buffer;
    decoder->src->bytes_in_buffer = fread(decoding->buffer, 1, BUFFER_SIZE, decoding->file);
    return decoder->src->bytes_in_buffer || decoding->fill_by_library(decoder);
}

static Status enlarge_buffer(Decoding *decoding, FILE *file, Error *error) {
    decoding->file = file;
    decoding->buffer = NEW(&decoding->arena, JOCTET, BUFFER_SIZE);
    decoding->fill_by_library = decoding->decoder.src->fill_input_buffer;
    decoding->decoder.src->fill_input_buffer = fill_buffer;
    return decoding->buffer ? OK : FAIL_MEMORY(error);
}

static void end_decoding(Decoding *decoding) {
    jpeg_destroy_decompress(&decoding->decoder);
    arena_free(&decoding->arena);
}

static void read_header(Decoding *decoding, FILE *file, bool all_markers) {
    struct jpeg_decompress_struct *decoder = &decoding->decoder;
    jpeg_create_decompress(decoder);
    decoding->progress.progress_monitor = limit_scans;
    decoder->progress = &decoding->progress;
    jpeg_stdio_src(decoder, file);
    jpeg_save_markers(decoder, MARKER_ICC, MARKER_ROOM);
    jpeg_save_markers(decoder, MARKER_EXIF, all_markers ? MARKER_ROOM : 0);
    jpeg_save_markers(decoder, MARKER_PHOTOSHOP, all_markers ? MARKER_ROOM : 0);
    jpeg_read_header(decoder, TRUE);
}

static Status probe(Header *header, Decoding *decoding, FILE *file, Arena *arena, Error *error) {
    if (setjmp(decoding->errors.escape))
        return FAILED;
    read_header(decoding, file, true);
    read_markers(&header->metadata, &decoding->decoder, arena);
    return describe(&header->format, &decoding->decoder, false, error);
}

Status jpeg_probe(Header *header, FILE *file, Arena *arena, Error *error) {
    __attribute__((cleanup(end_decoding))) Decoding decoding = {0};
    decoding.decoder.err = jpeg_catch_errors(&decoding.errors, error);
    return probe(header, &decoding, file, arena, error);
}

static void read_planes(const Image *image, struct jpeg_decompress_struct *decoder) {
    decoder->raw_data_out = TRUE;
    jpeg_start_decompress(decoder);
    const int shift = image->format.shift_y, height = DCTSIZE << shift;
    while (decoder->output_scanline < decoder->output_height) {
        JSAMPROW rows[3][2 * DCTSIZE];
        for (int p = 0; p < 3; p++)
            for (int y = 0; y < (p ? DCTSIZE : height); y++)
                rows[p][y] = image_row(image, p, ((int)decoder->output_scanline >> (p ? shift : 0)) + y);
        jpeg_read_raw_data(decoder, (JSAMPARRAY[]){rows[0], rows[1], rows[2]}, (JDIMENSION)height);
    }
}

static void read_rows(uint8_t *pixels, size_t stride, struct jpeg_decompress_struct *decoder) {
    jpeg_start_decompress(decoder);
    while (decoder->output_scanline < decoder->output_height)
        jpeg_read_scanlines(decoder, (JSAMPROW[]){pixels + decoder->output_scanline * stride}, 1);
}

static Status read_cmyk(const Image *image, Decoding *decoding, Error *error) {
    const Bytes profile = read_profile(&decoding->decoder, &decoding->arena);
    const size_t stride = 4 * (size_t)image->format.width, size = stride * (size_t)image->format.height;
    uint8_t *inks = NEW(&decoding->arena, uint8_t, size);
    if (decoding->arena.failed)
        return FAIL_MEMORY(error);
    read_rows(inks, stride, &decoding->decoder);
    for (size_t i = 0; i < size; i++) /* stored inverted, since Photoshop did so */
        inks[i] = (uint8_t)~inks[i];
    return cmyk_to_rgb(image, inks, stride, profile, error);
}

static Status decode(Image *image, Decoding *decoding, FILE *file, Error *error) {
    if (setjmp(decoding->errors.escape))
        return FAILED;
    struct jpeg_decompress_struct *decoder = &decoding->decoder;
    Format format;
    read_header(decoding, file, false);
    TRY(enlarge_buffer(decoding, file, error));
    TRY(describe(&format, decoder, decoding->errors.reading->full_colour, error));
    TRY(image_create(image, &format, error));
    if (decoder->num_components == 4)
        TRY(read_cmyk(image, decoding, error));
    else if (format.layout == LAYOUT_YCC)
        read_planes(image, decoder);
    else
        read_rows(image->planes[0], image->strides[0], decoder);
    jpeg_finish_decompress(decoder);
    return OK;
}

Status jpeg_read(Image *image, FILE *file, Reading *reading, Error *error) {
    __attribute__((cleanup(end_decoding))) Decoding decoding = {.errors.reading = reading};
    decoding.decoder.err = jpeg_catch_errors(&decoding.errors, error);
    return decode(image, &decoding, file, error);
}
