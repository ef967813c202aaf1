#include "png_read.h"

#include "cicp.h"
#include "iptc.h"
#include "png_errors.h"
#include "raw_profile.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/path.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SIGNATURE_SIZE = 8, CHUNK_HEAD = 8, CHUNK_CRC = 4, MOST_CHUNK_BYTES = 32 << 20 };

typedef struct {
    png_structp png;
    png_infop info;
    FILE *file;
    /* For a probe: bytes left of the chunk being read, and whether the picture data have been passed. */
    uint64_t left, file_size;
    uint8_t head[CHUNK_HEAD];
    size_t head_left;
    bool past_data;
    uint8_t cicp[CICP_SIZE]; /* older versions of libpng do not know this chunk */
} Decoding;

static void end_decoding(Decoding *decoding) {
    png_destroy_read_struct(&decoding->png, &decoding->info, NULL);
}

static Status start_decoding(Decoding *decoding, Error *error) {
    decoding->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, error, png_leave, png_keep_quiet);
    decoding->info = decoding->png ? png_create_info_struct(decoding->png) : NULL;
    if (!decoding->info)
        return FAIL_MEMORY(error);
    png_set_user_limits(decoding->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* ours give a better message */
    png_set_chunk_malloc_max(decoding->png, MOST_CHUNK_BYTES);
    png_set_option(decoding->png, PNG_SKIP_sRGB_CHECK_PROFILE, PNG_OPTION_ON);
    return OK;
}

/* Finds the next chunk that is not picture data. At the end it makes up the start of some. */
static void next_chunk(Decoding *decoding) {
    uint8_t *head = decoding->head;
    for (;;) {
        const bool whole = fread(head, 1, CHUNK_HEAD, decoding->file) == CHUNK_HEAD;
        if (!whole && !decoding->past_data)
            png_error(decoding->png, "Read Error");
        decoding->left = get_integer(head, 4, true) + CHUNK_CRC;
        if (decoding->past_data && (!whole || memcmp(head + 4, "IEND", 4) == 0)) {
            memcpy(head, "\0\0\0\0IDAT", CHUNK_HEAD);
            break;
        }
        if (decoding->left > decoding->file_size) /* libpng would allocate it all before finding out */
            png_error(decoding->png, "Read Error");
        if (memcmp(head, "\0\0\0\4cICP", CHUNK_HEAD) == 0 &&
            pread(fileno(decoding->file), decoding->cicp, CICP_SIZE, ftello(decoding->file)) != CICP_SIZE)
            png_error(decoding->png, "Read Error");
        if (memcmp(head + 4, "IDAT", 4) != 0)
            break;
        decoding->past_data = true;
        (void)fseeko(decoding->file, (off_t)decoding->left, SEEK_CUR);
    }
    decoding->head_left = CHUNK_HEAD;
}

/* Metadata may follow the picture data. Showing libpng the file without them lets it read all as header. */
static void read_without_data(png_structp png, png_bytep out, size_t size) {
    Decoding *decoding = png_get_io_ptr(png);
    if (!decoding->left && !decoding->head_left)
        next_chunk(decoding);
    if (size <= decoding->head_left) {
        memcpy(out, decoding->head + CHUNK_HEAD - decoding->head_left, size);
        decoding->head_left -= size;
    } else if (size <= decoding->left && fread(out, 1, size, decoding->file) == size) {
        decoding->left -= size;
    } else {
        png_error(png, "Read Error");
    }
}

static Status describe(Format *format, const Decoding *decoding, Error *error) {
    const png_uint_32 width = png_get_image_width(decoding->png, decoding->info),
                      height = png_get_image_height(decoding->png, decoding->info);
    TRY(format_check_size(width, height, error));
    const bool colour = png_get_color_type(decoding->png, decoding->info) & PNG_COLOR_MASK_COLOR;
    *format = format_plain((int)width, (int)height, colour ? LAYOUT_RGB : LAYOUT_GREY,
                           png_get_bit_depth(decoding->png, decoding->info) == 16 ? 16 : 8);
    return OK;
}

/* The embedded profile, or one for a gamma or primaries that are not sRGB's. */
static Bytes read_profile(png_structp png, png_infop info, int channels, Arena *arena) {
    png_charp name;
    png_bytep data;
    png_uint_32 size;
    if (png_get_iCCP(png, info, &name, &(int){0}, &data, &size))
        return (Bytes){arena_copy(arena, data, size), size};
    double gamma = 1 / 2.2, p[8];
    png_get_gAMA(png, info, &gamma);
    const bool primaries =
        png_get_cHRM(png, info, p, p + 1, p + 2, p + 3, p + 4, p + 5, p + 6, p + 7) &&
        fabs(p[0] - 0.3127) + fabs(p[2] - 0.64) + fabs(p[4] - 0.3) + fabs(p[5] - 0.6) > 0.005;
    if (png_get_valid(png, info, PNG_INFO_sRGB) || (!primaries && fabs(gamma * 2.2 - 1) < 0.02))
        return (Bytes){0};
    return icc_make(channels, 1 / gamma, primaries ? p : NULL, arena);
}

static void read_text(Metadata *metadata, const char *key, const char *text, Arena *arena) {
    enum { EXIF_PREFIX = 6, IPTC_MARKER = 0x1C };
    const Bytes profile =
        strstr(key, "Raw profile type ") == key ? raw_profile_decode(text, arena) : (Bytes){0};
    const char *type = profile.size ? strrchr(key, ' ') + 1 : "";
    if (strcmp(key, PNG_XMP_KEY) == 0)
        metadata->xmp = (Bytes){arena_copy(arena, text, strlen(text)), strlen(text)};
    else if (strcmp(key, PNG_SOFTWARE_KEY) == 0)
        metadata->ours |= strstr(text, "burstdn") == text;
    else if (strcmp(type, "xmp") == 0 && !metadata->xmp.size)
        metadata->xmp = profile;
    else if (strcmp(type, "iptc") == 0)
        metadata->iptc = profile.data[0] == IPTC_MARKER ? profile : iptc_from_resources(profile);
    else if (profile.size > EXIF_PREFIX && memcmp(profile.data, "Exif", 4) == 0 && !metadata->exif.count)
        exif_read(metadata,
                  (TiffSource){.data = profile.data + EXIF_PREFIX, .size = profile.size - EXIF_PREFIX},
                  arena);
}

static void read_chunks(Header *header, png_structp png, png_infop info, Arena *arena) {
    Metadata *metadata = &header->metadata;
    metadata->icc = read_profile(png, info, format_channels(&header->format), arena);
    png_bytep exif;
    png_uint_32 size, across, down;
    if (png_get_eXIf_1(png, info, &size, &exif))
        exif_read(metadata, (TiffSource){.data = exif, .size = size}, arena);
    int unit;
    if (png_get_pHYs(png, info, &across, &down, &unit) && unit == PNG_RESOLUTION_METER &&
        !directory_find(&metadata->main, TAG_X_RESOLUTION))
        exif_set_resolution(metadata, across / 100.0, down / 100.0, true, arena);
    png_textp texts = NULL;
    for (int i = png_get_text(png, info, &texts, NULL); i-- > 0;)
        read_text(metadata, texts[i].key, texts[i].text, arena);
}

static Status probe(Header *header, Decoding *decoding, Arena *arena, Error *error) {
    if (setjmp(png_jmpbuf(decoding->png)))
        return FAILED;
    png_set_read_fn(decoding->png, decoding, read_without_data);
    png_read_info(decoding->png, decoding->info);
    TRY(describe(&header->format, decoding, error));
    read_chunks(header, decoding->png, decoding->info, arena);
    if (decoding->cicp[0] && !png_get_valid(decoding->png, decoding->info, PNG_INFO_iCCP))
        cicp_describe(&header->metadata, decoding->cicp[0], decoding->cicp[1], arena);
    memcpy(header->metadata.cicp, decoding->cicp, CICP_SIZE);
    return OK;
}

Status png_probe(Header *header, FILE *file, Arena *arena, Error *error) {
    __attribute__((cleanup(end_decoding))) Decoding decoding = {.file = file, .left = SIGNATURE_SIZE};
    struct stat status;
    decoding.file_size = fstat(fileno(file), &status) == 0 ? (uint64_t)status.st_size : 0;
    TRY(start_decoding(&decoding, error));
    return probe(header, &decoding, arena, error);
}

static Status decode(Image *image, const Decoding *decoding, Error *error) {
    png_structp png = decoding->png;
    if (setjmp(png_jmpbuf(png)))
        return FAILED;
    Format format;
    png_init_io(png, decoding->file);
    png_read_info(png, decoding->info);
    TRY(describe(&format, decoding, error));
    TRY(image_create(image, &format, error));
    png_set_expand(png);
    png_set_strip_alpha(png);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    png_set_swap(png);
#endif
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, decoding->info);
    for (int pass = 0; pass < passes; pass++)
        for (int y = 0; y < format.height; y++)
            png_read_row(png, image_row(image, 0, y), NULL);
    png_read_end(png, NULL);
    return OK;
}

Status png_read(Image *image, FILE *file, Error *error) {
    __attribute__((cleanup(end_decoding))) Decoding decoding = {.file = file};
    TRY(start_decoding(&decoding, error));
    return decode(image, &decoding, error);
}
