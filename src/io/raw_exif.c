#include "raw_exif.h"

#include "gps.h"
#include "jpeg_read.h"

#include "burstdn/core/lens.h"
#include "burstdn/io/exif.h"

#include <string.h>
#include <time.h>

enum { TAG_PANASONIC_VERSION = 1, TAG_COPYRIGHT = 33432 };

static void add_text(Directory *directory, int tag, const char *text, size_t size, Arena *arena) {
    char bounded[512];
    format_text(bounded, sizeof bounded, "%.*s", (int)size, text);
    if (!directory_find(directory, tag))
        directory_set_text(directory, tag, bounded, arena);
}

static void add_number(Directory *directory, int tag, FieldType type, double value, Arena *arena) {
    if (value > 0 && !directory_find(directory, tag))
        directory_set_number(directory, tag, type, type == TYPE_SHORT ? fmin(value, UINT16_MAX) : value,
                             arena);
}

static Metadata preview_metadata(libraw_data_t *raw, Arena *arena) {
    Header preview = {0};
    const int code = libraw_unpack_thumb(raw);
    arena->failed |= code == LIBRAW_UNSUFFICIENT_MEMORY;
    if (code || raw->thumbnail.tformat != LIBRAW_THUMBNAIL_JPEG || !raw->thumbnail.tlength)
        return preview.metadata;
    FILE *file = fmemopen(raw->thumbnail.thumb, raw->thumbnail.tlength, "rb");
    NEW_ERROR(error);
    if (!file || jpeg_probe(&preview, file, arena, &error) != OK)
        arena->failed |= error.fatal;
    if (file)
        (void)fclose(file);
    return preview.metadata;
}

/* Where the byte orders differ, LibRaw's findings must do. */
static void add_missing(Directory *to, const Directory *from, Arena *arena) {
    for (int i = 0; to->big_endian == from->big_endian && i < from->count; i++)
        if (!directory_find(to, from->fields[i].tag) && from->fields[i].tag != TAG_MAKER_NOTE)
            directory_set(to, from->fields[i], arena);
}

/* Panasonic's first directory has other uses for most of TIFF's numbers. */
static void adopt_preview(Metadata *metadata, libraw_data_t *raw, Arena *arena) {
    static const uint16_t AS_IN_TIFF[] = {TAG_MAKE, TAG_MODEL, TAG_ORIENTATION, TAG_ARTIST, TAG_COPYRIGHT};
    Directory own = {.big_endian = metadata->main.big_endian};
    directory_copy(&own, &metadata->main, AS_IN_TIFF, COUNT_OF(AS_IN_TIFF), true, arena);
    Metadata preview = preview_metadata(raw, arena);
    if (!directory_find(&preview.main, TAG_EXIF) && !directory_find(&preview.main, TAG_ARTIST) &&
        !directory_find(&preview.main, TAG_COPYRIGHT) && !preview.gps.count) {
        metadata->main = own;
        return;
    }
    directory_remove(&preview.main, TAG_ORIENTATION); /* it may have been turned upright */
    add_missing(&preview.main, &own, arena);
    add_missing(&preview.exif, &metadata->exif, arena);
    add_missing(&preview.gps, &metadata->gps, arena);
    preview.xmp = metadata->xmp.size ? metadata->xmp : preview.xmp;
    preview.iptc = metadata->iptc.size ? metadata->iptc : preview.iptc;
    *metadata = preview;
}

static double degrees_of(const float parts[3], bool negative) {
    return (negative ? -1 : 1) * (parts[0] + parts[1] / 60.0 + parts[2] / 3600.0);
}

static void add_place(Metadata *metadata, const libraw_gps_info_t *gps, Arena *arena) {
    if (!gps->gpsparsed || !gps->latref || !gps->longref || metadata->gps.count)
        return;
    const double altitude = gps->altref == 1 ? -gps->altitude : gps->altitude;
    gps_set_place(&metadata->gps,
                  (Place){degrees_of(gps->latitude, gps->latref == 'S'),
                          degrees_of(gps->longitude, gps->longref == 'W'), altitude != 0 ? altitude : NAN},
                  arena);
}

void raw_complete_exif(Metadata *metadata, libraw_data_t *raw, Arena *arena) {
    static const uint8_t ORIENTATION_OF_FLIP[8] = {1, 2, 4, 3, 5, 8, 6, 7};
    Directory *main = &metadata->main, *exif = &metadata->exif;
    if (!metadata->sensor.count && (!main->count || directory_find(main, TAG_PANASONIC_VERSION)))
        adopt_preview(metadata, raw, arena);
    add_text(main, TAG_MAKE, raw->idata.make, sizeof raw->idata.make, arena);
    add_text(main, TAG_MODEL, raw->idata.model, sizeof raw->idata.model, arena);
    add_text(main, TAG_ARTIST, raw->other.artist, sizeof raw->other.artist, arena);
    add_number(main, TAG_ORIENTATION, TYPE_SHORT, ORIENTATION_OF_FLIP[raw->sizes.flip & 7], arena);
    add_number(exif, TAG_EXPOSURE_TIME, TYPE_RATIONAL, raw->other.shutter, arena);
    add_number(exif, TAG_F_NUMBER, TYPE_RATIONAL, raw->other.aperture, arena);
    add_number(exif, TAG_ISO, TYPE_SHORT, raw->other.iso_speed, arena);
    add_number(exif, TAG_FOCAL_LENGTH, TYPE_RATIONAL, raw->other.focal_len, arena);
    add_text(exif, TAG_LENS, raw->lens.Lens, sizeof raw->lens.Lens, arena);
    add_place(metadata, &raw->other.parsed_gps, arena);
    char date[32];
    struct tm parts;
    if (raw->other.timestamp > 0 && localtime_r(&raw->other.timestamp, &parts) &&
        strftime(date, sizeof date, "%Y:%m:%d %H:%M:%S", &parts))
        add_text(exif, TAG_DATE_TAKEN, date, sizeof date, arena);
    exif_state_version(metadata, arena);
    if (!metadata->xmp.size && raw->idata.xmpdata) {
        const size_t size = strnlen(raw->idata.xmpdata, raw->idata.xmplen);
        metadata->xmp = (Bytes){arena_copy(arena, raw->idata.xmpdata, size), size};
    }
}
