/* The container says which way up a picture is shown, and libheif turns it so. It is then turned back by its
 * EXIF orientation: the tag stays true whether or not the two agreed, and frames lie as the sensor saw them.
 */
#include "heic_read.h"

#include "cicp.h"

#include "burstdn/io/exif.h"

#include <libheif/heif.h>
#include <pthread.h>
#include <string.h>

enum { MOST_BLOCKS = 16, MOST_BLOCK_BYTES = 32 << 20 };

typedef struct {
    struct heif_context *context;
    struct heif_image_handle *picture;
    struct heif_image *decoded;
} Heic;

static void close_heic(Heic *heic) {
    if (heic->decoded)
        heif_image_release(heic->decoded);
    if (heic->picture)
        heif_image_handle_release(heic->picture);
    if (heic->context)
        heif_context_free(heic->context);
}

static Status checked(struct heif_error outcome, Error *error) {
    if (outcome.code == heif_error_Ok)
        return OK;
    if (outcome.code == heif_error_Memory_allocation_error &&
        outcome.subcode != heif_suberror_Security_limit_exceeded)
        return FAIL_MEMORY(error);
    const int length = (int)strcspn(outcome.message, "\n");
    if (outcome.code == heif_error_Unsupported_feature)
        return FAIL(error, "libheif %s cannot decode this HEIC (%.*s); convert it to TIFF or PNG",
                    heif_get_version(), length, outcome.message);
    return FAIL(error, "damaged HEIC: %.*s", length, outcome.message);
}

static void start_library(void) {
    heif_init(NULL);
}

static Bytes read_block(const Heic *heic, heif_item_id id, Arena *arena) {
    const size_t size = heif_image_handle_get_metadata_size(heic->picture, id);
    uint8_t *data = size && size <= MOST_BLOCK_BYTES ? NEW(arena, uint8_t, size) : NULL;
    const bool read = data && heif_image_handle_get_metadata(heic->picture, id, data).code == heif_error_Ok;
    return read ? (Bytes){data, size} : (Bytes){0};
}

/* The block starts with the number of bytes to skip before the TIFF structure. */
static void read_exif(Metadata *metadata, Bytes block, Arena *arena) {
    const uint64_t start = block.size > 4 ? 4 + get_integer(block.data, 4, true) : block.size;
    if (start < block.size)
        exif_read(metadata, (TiffSource){.data = block.data + start, .size = block.size - start}, arena);
}

static void read_blocks(Metadata *metadata, const Heic *heic, Arena *arena) {
    heif_item_id ids[MOST_BLOCKS];
    const int count = heif_image_handle_get_list_of_metadata_block_IDs(heic->picture, NULL, ids, MOST_BLOCKS);
    for (int i = 0; i < count; i++) {
        if (strcmp(heif_image_handle_get_metadata_type(heic->picture, ids[i]), "Exif") == 0)
            read_exif(metadata, read_block(heic, ids[i], arena), arena);
        else if (strcmp(heif_image_handle_get_metadata_content_type(heic->picture, ids[i]),
                        "application/rdf+xml") == 0)
            metadata->xmp = read_block(heic, ids[i], arena);
    }
}

static void read_colour(Metadata *metadata, const Heic *heic, Arena *arena) {
    const size_t size = heif_image_handle_get_raw_color_profile_size(heic->picture);
    uint8_t *profile = size && size <= MOST_BLOCK_BYTES ? NEW(arena, uint8_t, size) : NULL;
    struct heif_color_profile_nclx *codes = NULL;
    if (profile && heif_image_handle_get_raw_color_profile(heic->picture, profile).code == heif_error_Ok)
        metadata->icc = (Bytes){profile, size};
    else if (heif_image_handle_get_nclx_color_profile(heic->picture, &codes).code == heif_error_Ok)
        cicp_describe(metadata, (int)codes->color_primaries, (int)codes->transfer_characteristics, arena);
    if (codes)
        heif_nclx_color_profile_free(codes);
}

static bool is_sideways(int orientation) {
    return orientation >= 5;
}

static Status open_heic(Heic *heic, Header *header, const char *path, Arena *arena, Error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_library);
    heic->context = heif_context_alloc();
    heif_context_set_max_decoding_threads(heic->context, 0); /* frames are decoded side by side already */
    TRY(checked(heif_context_read_from_file(heic->context, path, NULL), error));
    TRY(checked(heif_context_get_primary_image_handle(heic->context, &heic->picture), error));
    const int width = heif_image_handle_get_width(heic->picture),
              height = heif_image_handle_get_height(heic->picture),
              bits = heif_image_handle_get_luma_bits_per_pixel(heic->picture);
    TRY(format_check_size(width, height, error));
    if (bits < 8 || bits > 16)
        return FAIL(error, "damaged HEIC: it does not say how many bits a sample has");
    read_blocks(&header->metadata, heic, arena);
    const bool sideways = is_sideways(exif_orientation(&header->metadata));
    header->format =
        format_plain(sideways ? height : width, sideways ? width : height, LAYOUT_RGB, bits > 8 ? 16 : 8);
    header->format.white = (float)((1 << bits) - 1);
    header->format.lossy = true;
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

Status heic_probe(Header *header, const char *path, Arena *arena, Error *error) {
    __attribute__((cleanup(close_heic))) Heic heic = {0};
    TRY(open_heic(&heic, header, path, arena, error));
    read_colour(&header->metadata, &heic, arena);
    return OK;
}

/* Fills the image with what a viewer would turn into `shown`. */
static void turn_back(const Image *image, const uint8_t *shown, ptrdiff_t stride, int orientation) {
    const Format *format = &image->format;
    const ptrdiff_t pixel = (ptrdiff_t)format_pixel_bytes(format);
    const bool x_reversed = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8,
               y_reversed = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    const ptrdiff_t across = is_sideways(orientation) ? stride : pixel,
                    down = is_sideways(orientation) ? pixel : stride;
    for (int y = 0; y < format->height; y++) {
        const uint8_t *line = shown + down * (y_reversed ? format->height - 1 - y : y);
        uint8_t *out = image_row(image, 0, y);
        for (int x = 0; x < format->width; x++, out += pixel) {
            const uint8_t *in = line + across * (x_reversed ? format->width - 1 - x : x);
            memcpy(out, in, 3); /* of a fixed size, so that it is no call */
            if (format->depth == 16)
                memcpy(out + 3, in + 3, 3);
        }
    }
}

static Status decode(Heic *heic, const Format *format, Error *error) {
    const enum heif_chroma wide = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? heif_chroma_interleaved_RRGGBB_BE
                                                                         : heif_chroma_interleaved_RRGGBB_LE;
    return checked(heif_decode_image(heic->picture, &heic->decoded, heif_colorspace_RGB,
                                     format->depth == 8 ? heif_chroma_interleaved_RGB : wide, NULL),
                   error);
}

Status heic_read(Image *image, const char *path, Error *error) {
    SCOPED_ARENA(arena);
    __attribute__((cleanup(close_heic))) Heic heic = {0};
    Header header = {0};
    TRY(open_heic(&heic, &header, path, &arena, error));
    TRY(decode(&heic, &header.format, error));
    int stride = 0;
    const uint8_t *shown = heif_image_get_plane_readonly(heic.decoded, heif_channel_interleaved, &stride);
    if (!shown ||
        heif_image_get_width(heic.decoded, heif_channel_interleaved) !=
            heif_image_handle_get_width(heic.picture) ||
        heif_image_get_height(heic.decoded, heif_channel_interleaved) !=
            heif_image_handle_get_height(heic.picture) ||
        heif_image_get_bits_per_pixel(heic.decoded, heif_channel_interleaved) != 3 * header.format.depth)
        return FAIL(error, "damaged HEIC: its pixels are not what its header promised");
    TRY(image_create(image, &header.format, error));
    turn_back(image, shown, stride, exif_orientation(&header.metadata));
    return OK;
}
