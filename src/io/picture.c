/* Tells files apart by their content, and hands them to their format. */
#include "burstdn/io/picture.h"

#include "dng_tags.h"
#include "dng_write.h"
#include "enlarge.h"
#include "heic_read.h"
#include "jpeg_read.h"
#include "jpeg_write.h"
#include "png_read.h"
#include "png_write.h"
#include "raw_read.h"
#include "signature.h"
#include "tiff_read.h"
#include "tiff_write.h"

#include "burstdn/io/exif.h"
#include "burstdn/io/path.h"
#include "burstdn/io/video.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

/* Extensions only decide what to say of a file whose content is of no known kind. */
static const char RAW_EXTENSIONS[] =
    " 3fr arw bay cr2 cr3 crw dcr dng erf fff gpr iiq k25 kdc mdc mef mos mrw "
    "nef nrw orf pef raf raw rw2 rwl sr2 srf srw ";
static const char PICTURE_EXTENSIONS[] = " jpg jpeg jpe png tif tiff heic heif hif avif webp jxl ";
static const char VIDEO_EXTENSIONS[] = " mts m2ts ts mpg mpeg mxf wmv flv ";
static const char FOREIGN_EXTENSIONS[] = " bmp pbm pgm ppm pnm pam pfm tga hdr ";

static bool has_extension(const char *path, const char *list) {
    char word[16];
    format_text(word, sizeof word, " %s ", path_extension(path));
    return strcasestr(list, word) != NULL;
}

FileKind kind_of_extension(const char *path) {
    return has_extension(path, " jpg jpeg ")   ? FILE_JPEG
           : has_extension(path, " png ")      ? FILE_PNG
           : has_extension(path, " tif tiff ") ? FILE_TIFF
           : has_extension(path, " dng ")      ? FILE_RAW
                                               : FILE_OTHER;
}

const char *extension_of_kind(FileKind kind) {
    switch (kind) {
    case FILE_PNG:
        return "png";
    case FILE_TIFF:
        return "tif";
    case FILE_RAW:
        return "dng";
    default:
        return "jpg";
    }
}

/* Whether the first picture takes up most of the file, which leaves no room for a raw behind it. */
static bool fills_its_file(const Directory *main, const char *path) {
    const Field *sizes =
        directory_find(main, directory_find(main, TAG_TILE_SIZES) ? TAG_TILE_SIZES : TAG_STRIP_SIZES);
    double total = 0;
    for (uint32_t i = 0; sizes && i < sizes->count; i++)
        total += directory_number(main, sizes->tag, i, 0);
    return 2 * total > file_size(path);
}

/* Many raws are TIFF files whose first picture is a preview, and LibRaw takes some plain TIFFs for raws. */
static Status probe_tiff(Header *header, const char *path, FILE *file, Arena *arena, Error *error) {
    const Directory *main = &header->metadata.main;
    const bool dng = directory_find(main, TAG_DNG_VERSION), from_camera = directory_find(main, TAG_MAKE);
    const bool preview =
        directory_number(main, TAG_SUBFILE_TYPE, 0, 0) == 1 && directory_find(main, TAG_SUBDIRECTORIES);
    Header plain = *header;
    NEW_ERROR(plain_error);
    const Status plain_status = dng ? FAILED : tiff_probe(&plain, path, &plain_error);
    if (!dng && plain_status != OK && plain_error.fatal)
        return FAIL_MEMORY(error);
    if (dng || from_camera || plain_status != OK) {
        Header raw = {.kind = FILE_RAW, .metadata = header->metadata};
        raw.metadata.main = raw.metadata.exif = (Directory){.big_endian = main->big_endian};
        directory_copy(&raw.metadata.main, main, NULL, 0, false, arena);
        directory_copy(&raw.metadata.exif, &header->metadata.exif, NULL, 0, false, arena);
        const Status status = raw_probe(&raw, path, file, arena, error);
        const double raw_pixels = (double)raw.format.width * raw.format.height;
        const bool same_picture =
            plain_status == OK &&
            ((double)plain.format.width * plain.format.height >= raw_pixels || fills_its_file(main, path));
        const bool named_raw = has_extension(path, RAW_EXTENSIONS) && from_camera;
        if (dng || (status != OK && error->fatal) || (from_camera && preview) || named_raw ||
            (raw_pixels > 0 && !same_picture)) {
            *header = raw;
            return status;
        }
    }
    *header = plain;
    if (plain_status != OK)
        *error = plain_error;
    return plain_status;
}

static Status fail_as_video(Header *header, Error *error) {
    header->kind = FILE_VIDEO;
    return FAIL(error, "it is a video, which is a burst only if it is named alone");
}

static Status probe_unknown(Header *header, const char *path, FILE *file, size_t size, Arena *arena,
                            Error *error) {
    const bool named_raw = has_extension(path, RAW_EXTENSIONS),
               foreign = has_extension(path, FOREIGN_EXTENSIONS);
    header->kind =
        named_raw || foreign || has_extension(path, PICTURE_EXTENSIONS) ? FILE_UNUSABLE : FILE_OTHER;
    if (size == 0)
        return FAIL(error, "the file is empty");
    if (has_extension(path, VIDEO_EXTENSIONS))
        return fail_as_video(header, error);
    if (foreign)
        return FAIL(error,
                    "it is a .%s picture, a format that burstdn does not read; convert it to TIFF or PNG",
                    path_extension(path));
    if (!named_raw)
        return FAIL(error, header->kind == FILE_OTHER
                               ? "it is not a picture"
                               : "it is damaged: its content is not JPEG, PNG, TIFF, HEIC or raw");
    header->kind = FILE_RAW; /* some old cameras write no signature */
    return raw_probe(header, path, file, arena, error);
}

static Status probe_file(Header *header, FILE *file, const char *path, Arena *arena, Error *error) {
    uint8_t start[SIGNATURE_SIZE] = {0};
    const size_t size = fread(start, 1, sizeof start, file);
    if (ferror(file) || fseek(file, 0, SEEK_SET) != 0)
        return FAIL(error, "%s", strerror(errno));
    const Signature *found = signature_of(start);
    if (!found)
        return probe_unknown(header, path, file, size, arena, error);
    header->kind = found->kind;
    if (found->kind == FILE_TIFF || (found->kind == FILE_RAW && found->offset == 0))
        exif_read_file(&header->metadata, file, arena);
    switch (found->kind) {
    case FILE_JPEG:
        return jpeg_probe(header, file, arena, error);
    case FILE_PNG:
        return png_probe(header, file, arena, error);
    case FILE_TIFF:
        return probe_tiff(header, path, file, arena, error);
    case FILE_RAW:
        return raw_probe(header, path, file, arena, error);
    case FILE_HEIC:
        return heic_probe(header, path, arena, error);
    case FILE_UNUSABLE:
        return FAIL(error, "it is %s, a format that burstdn does not read; convert it to TIFF or PNG",
                    found->name);
    default:
        return fail_as_video(header, error);
    }
}

/* A pipe or a device would block or never end. */
static Status open_regular(FILE **file, const char *path, Error *error) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return FAIL(error, "it is %s", S_ISDIR(status.st_mode) ? "a folder" : "not a regular file");
    *file = fopen(path, "rbe");
    return *file ? OK : errno == ENOMEM ? FAIL_MEMORY(error) : FAIL(error, "%s", strerror(errno));
}

bool picture_exists(const char *path) {
    FILE *file;
    uint8_t start[SIGNATURE_SIZE] = {0};
    if (open_regular(&file, path, &(Error){0}) != OK)
        return false;
    const bool known = fread(start, 1, sizeof start, file) && signature_of(start);
    (void)fclose(file);
    return known;
}

static Status probe_video_frame(Header *header, const char *film, Arena *arena, Error *error) {
    Video video;
    TRY(video_probe(&video, film, arena, error));
    *header = video.header;
    return OK;
}

Status picture_probe(Header *header, const char *path, Arena *arena, Error *error) {
    const bool named = has_extension(path, RAW_EXTENSIONS) || has_extension(path, PICTURE_EXTENSIONS);
    *header = (Header){.kind = named ? FILE_UNUSABLE : FILE_OTHER};
    if (has_extension(path, " thm ")) /* a JPEG by content, but a camera's thumbnail of a video or a raw */
        return FAIL(error, "it is a thumbnail");
    const char *film = file_size(path) < 0 ? video_of_frame_name(path, arena) : NULL;
    if (film && file_size(film) > 0)
        return probe_video_frame(header, film, arena, error);
    FILE *file;
    TRY(open_regular(&file, path, error));
    const Status status = probe_file(header, file, path, arena, error);
    (void)fclose(file);
    return arena->failed ? FAIL_MEMORY(error) : status;
}

static Status read_file(Image *image, FILE *file, const char *path, FileKind kind, Reading *reading,
                        Error *error) {
    switch (kind) {
    case FILE_JPEG:
        return jpeg_read(image, file, reading, error);
    case FILE_PNG:
        return png_read(image, file, error);
    case FILE_TIFF:
        return tiff_read(image, path, reading, error);
    case FILE_HEIC:
        return heic_read(image, path, error);
    default:
        return raw_read(image, path, file, reading, error);
    }
}

Status picture_read(Image *image, const char *path, FileKind kind, Reading *reading, Error *error) {
    FILE *file;
    TRY(open_regular(&file, path, error));
    const Status status = read_file(image, file, path, kind, reading, error);
    (void)fclose(file);
    return status;
}

Status picture_load(Image *image, const char *path, Error *error) {
    SCOPED_ARENA(arena);
    Header header;
    if (picture_probe(&header, path, &arena, error) != OK ||
        picture_read(image, path, header.kind, &(Reading){.full_colour = true}, error) != OK)
        return FAIL_ABOUT(error, path);
    return OK;
}

Status picture_write(FILE *stream, const Image *image, const Writing *writing, Error *error) {
    static const Metadata NONE;
    SCOPED_ARENA(arena);
    const Metadata metadata =
        metadata_enlarged(writing->metadata ? writing->metadata : &NONE, writing->scale, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    Writing complete = *writing;
    complete.metadata = &metadata;
    switch (writing->kind) {
    case FILE_JPEG:
        return jpeg_write(stream, image, &complete, error);
    case FILE_PNG:
        return png_write(stream, image, &complete, error);
    case FILE_TIFF:
        return tiff_write(stream, image, &complete, error);
    default:
        return dng_write(stream, image, &complete, error);
    }
}

Status picture_encode(Bytes *file, const Image *image, const Writing *writing, Arena *arena, Error *error) {
    char *data = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&data, &size);
    const bool written = stream && picture_write(stream, image, writing, error) == OK;
    const bool whole = stream && fclose(stream) == 0 && written && data;
    *file = (Bytes){whole ? arena_copy(arena, data, size) : NULL, size};
    free(data);
    return file->data ? OK : FAIL_MEMORY(error);
}
