/* Each strip is compressed as a small JPEG of its own, and their scans are joined by restart markers. */
#include "jpeg_write.h"

#include "iptc.h"
#include "jpeg_errors.h"
#include "jpeg_markers.h"
#include "strips.h"
#include "xmp.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"

#include <stdlib.h>
#include <string.h>

enum {
    TAG_CHROMA_POSITION = 531,
    MARKER_FRAME = 0xC0,
    MARKER_SCAN = 0xDA,
    MOST_UNITS_BETWEEN_RESTARTS = 65535
};

typedef struct {
    FILE *stream;
    const Image *image;
    const Writing *writing;
    int rows_per_strip;
} Job;

static Status compress_strip(struct jpeg_compress_struct *encoder, JpegErrors *errors, const Job *job,
                             Strip *strip, uint8_t **buffer) {
    if (setjmp(errors->escape))
        return FAILED;
    const Format *format = &job->image->format;
    jpeg_create_compress(encoder);
    jpeg_mem_dest(encoder, buffer, &strip->size);
    encoder->image_width = (JDIMENSION)format->width;
    encoder->image_height = (JDIMENSION)strip->rows;
    encoder->input_components = format_channels(format);
    encoder->in_color_space = format->layout == LAYOUT_GREY ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(encoder);
    jpeg_set_quality(encoder, job->writing->quality, TRUE);
    /* A synthetic frame is subsampled as a camera's is; a result keeps all its colour. */
    const int sampling = job->writing->unsigned_frame && format->layout != LAYOUT_GREY ? 2 : 1;
    encoder->comp_info[0].h_samp_factor = encoder->comp_info[0].v_samp_factor = sampling;
    encoder->restart_in_rows = job->rows_per_strip / (DCTSIZE * sampling);
    encoder->write_JFIF_header = FALSE;
    jpeg_start_compress(encoder, TRUE);
    for (int y = 0; y < strip->rows; y++)
        jpeg_write_scanlines(encoder, (JSAMPROW[]){image_row(job->image, 0, strip->first_row + y)}, 1);
    jpeg_finish_compress(encoder);
    return OK;
}

static Status encode(const void *context, const Image *image, Strip *strip, Arena *scratch, Error *error) {
    (void)image, (void)scratch;
    struct jpeg_compress_struct encoder = {0};
    JpegErrors errors = {0};
    encoder.err = jpeg_catch_errors(&errors, error);
    uint8_t *buffer = strip->data;
    const Status status = compress_strip(&encoder, &errors, context, strip, &buffer);
    jpeg_destroy_compress(&encoder);
    if (buffer == strip->data)
        return status;
    free(buffer);
    return FAIL(error, "the JPEG data outgrew their buffer");
}

static Status emit(void *context, const Strip *strip, Error *error) {
    const Job *job = context;
    size_t scan = 2; /* past the start marker */
    for (int marker = 0; marker != MARKER_SCAN; scan += 2 + get_integer(strip->data + scan + 2, 2, true)) {
        marker = strip->data[scan + 1];
        if (marker == MARKER_FRAME)
            put_integer(strip->data + scan + 5, 2, true, (uint64_t)job->image->format.height);
    }
    if (!strip->last) /* in place of the end marker */
        strip->data[strip->size - 1] = (uint8_t)(JPEG_RST0 + strip->index % 8);
    const size_t start = strip->index ? scan : 2;
    return write_bytes(job->stream, strip->data + start, strip->size - start, error);
}

static Status write_marker(FILE *stream, int code, const void *head, size_t head_size, Bytes body,
                           Error *error) {
    uint8_t start[4] = {0xFF, (uint8_t)code};
    put_integer(start + 2, 2, true, 2 + head_size + body.size);
    TRY(write_bytes(stream, start, sizeof start, error));
    TRY(write_bytes(stream, head, head_size, error));
    return write_bytes(stream, body.data, body.size, error);
}

/* Splits a long body over several markers; with `numbered`, the head ends in the part's number and the count.
 */
static Status write_parts(FILE *stream, int code, uint8_t *head, size_t head_size, Bytes body, bool numbered,
                          Error *error) {
    const size_t room = MARKER_ROOM - head_size, count = (body.size + room - 1) / room;
    for (size_t part = 0; part < count && count <= UINT8_MAX; part++) {
        if (numbered)
            put_integer(head + head_size - 2, 2, true, (part + 1) << 8 | count);
        TRY(write_marker(stream, code, head, head_size,
                         (Bytes){body.data + part * room, part + 1 < count ? room : body.size - part * room},
                         error));
    }
    return OK;
}

static Status write_metadata(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    SCOPED_ARENA(arena);
    const Metadata *metadata = writing->metadata;
    Directory main = exif_fields_for(writing, &arena);
    const Bytes xmp = xmp_without_stale(metadata->xmp, &arena),
                resources = iptc_as_resources(metadata->iptc, &arena);
    if (main.count) /* EXIF wants it said that chroma is centred */
        directory_set_number(&main, TAG_CHROMA_POSITION, TYPE_SHORT, 1, &arena);
    ExifBlock exif;
    TRY(exif_build(&exif, metadata, &main, &image->format, MARKER_ROOM - sizeof EXIF_SIGNATURE, &arena,
                   error));
    if (main.count)
        TRY(write_marker(stream, MARKER_EXIF, EXIF_SIGNATURE, sizeof EXIF_SIGNATURE,
                         (Bytes){exif.data, exif.size}, error));
    if (xmp.size && xmp.size + sizeof XMP_SIGNATURE <= MARKER_ROOM)
        TRY(write_marker(stream, MARKER_EXIF, XMP_SIGNATURE, sizeof XMP_SIGNATURE, xmp, error));
    uint8_t icc_head[14] = "ICC_PROFILE";
    if (icc_suits(metadata->icc, format_channels(&image->format)))
        TRY(write_parts(stream, MARKER_ICC, icc_head, sizeof icc_head, metadata->icc, true, error));
    uint8_t resources_head[sizeof PHOTOSHOP_SIGNATURE];
    memcpy(resources_head, PHOTOSHOP_SIGNATURE, sizeof resources_head);
    return write_parts(stream, MARKER_PHOTOSHOP, resources_head, sizeof resources_head, resources, false,
                       error);
}

Status jpeg_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    const int unit = 2 * DCTSIZE, most_rows = MOST_UNITS_BETWEEN_RESTARTS /
                                              divide_up(image->format.width, DCTSIZE) * DCTSIZE / unit * unit;
    Job job = {stream, image, writing, min_int(strip_rows_for(image, unit), most_rows)};
    TRY(write_bytes(stream, "\xFF\xD8", 2, error));
    TRY(write_metadata(stream, image, writing, error));
    return strips_write(&(StripCoder){image, job.rows_per_strip, &job, encode, emit}, writing->workers,
                        error);
}
