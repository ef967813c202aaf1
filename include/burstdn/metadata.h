/* What a file says besides its pixels, in a form that any output format can take. */
#pragma once

#include "burstdn/directory.h"
#include "burstdn/image.h"

enum {
    TAG_SUBFILE_TYPE = 254,
    TAG_WIDTH = 256,
    TAG_HEIGHT = 257,
    TAG_COMPRESSION = 259,
    TAG_PHOTOMETRIC = 262,
    TAG_DESCRIPTION = 270,
    TAG_MAKE = 271,
    TAG_MODEL = 272,
    TAG_ORIENTATION = 274,
    TAG_X_RESOLUTION = 282,
    TAG_Y_RESOLUTION = 283,
    TAG_RESOLUTION_UNIT = 296,
    TAG_SOFTWARE = 305,
    TAG_DATE = 306,
    TAG_ARTIST = 315,
    TAG_SUBDIRECTORIES = 330,
    TAG_XMP = 700,
    TAG_IPTC = 33723,
    TAG_EXIF = 34665,
    TAG_ICC = 34675,
    TAG_GPS = 34853,
    TAG_DATE_TAKEN = 36867,
    TAG_MAKER_NOTE = 37500,
    TAG_DNG_VERSION = 50706,
    TAG_UNIQUE_MODEL = 50708,
    TAG_DEFAULT_SCALE = 50718,
    TAG_CROP_ORIGIN = 50719,
    TAG_CROP_SIZE = 50720,
    TAG_COLOUR_MATRIX = 50721,
    TAG_NEUTRAL = 50728,
    TAG_ILLUMINANT = 50778,
    TAG_ACTIVE_AREA = 50829,
    TAG_OPCODES_2 = 51009,
    TAG_OPCODES_3 = 51022,
};

enum { ILLUMINANT_D65 = 21 };

extern const double XYZ_TO_SRGB[9];

/* All of it lives in the arena that it was read into. Zero is no metadata. */
typedef struct {
    Directory main, exif, gps, interop;
    Directory sensor;  /* a DNG's directory of raw data, as read */
    Directory camera;  /* the tags that a DNG of this picture needs to show it rightly */
    Bytes note_region; /* the maker note and what follows it, which it may point into */
    Bytes xmp, iptc, icc;
    bool ours; /* burstdn wrote the file */
} Metadata;

/* Reads the directories of an EXIF block or of a TIFF file. Damaged parts are left out. */
void exif_read(Metadata *metadata, TiffSource source, Arena *arena);

/* Seconds since 1970 by the camera's clock, or NaN. */
double exif_capture_time(const Metadata *metadata);

int exif_orientation(const Metadata *metadata);

/* Pixels to the inch or the centimetre, for formats that say so outside EXIF. */
void exif_set_resolution(Metadata *metadata, double across, double down, bool metric, Arena *arena);

/* A TIFF structure with the descriptive fields of `main` and all of the others. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t exif_offset, gps_offset, main_offset; /* the main directory comes last */
} ExifBlock;

/* The fields of the main directory that describe the picture, not how the file stored it. */
Directory exif_main_fields(const Metadata *metadata, Arena *arena);

/* Lays out `main`, to which it adds the pointers, with the other directories. The maker note keeps its
 * offset, since most point into themselves by it; it is left out only if the block would pass `limit`. */
MUST_USE Status exif_build(ExifBlock *block, const Metadata *metadata, Directory *main, const Format *format,
                           size_t limit, Arena *arena, Error *error);

/* The packet without thumbnails and pixel sizes, which would be stale. */
Bytes xmp_without_stale(Bytes xmp, Arena *arena);

/* The IPTC records among Photoshop's resources, or none; and the reverse. */
Bytes iptc_from_resources(Bytes resources);
Bytes iptc_as_resources(Bytes iptc, Arena *arena);

/* PNG's customary text form for other metadata: a name, a length and lines of hexadecimal digits. */
Bytes raw_profile_decode(const char *text, Arena *arena);
char *raw_profile_encode(const char *name, Bytes bytes, Arena *arena);

/* A checked copy of a DNG opcode list for a picture whose first `left` columns and `top` rows are gone,
 * without polynomials if the decoder has applied them. Empty if the list is damaged. */
Bytes opcodes_adapt(Bytes list, int left, int top, bool drop_polynomials, Arena *arena);

/* Whether the profile describes pictures of this many channels. */
bool icc_suits(Bytes profile, int channels);

/* A profile with sRGB's tone curve, or a power law if `gamma` is not 0, and the given white, red, green and
 * blue chromaticities, or sRGB's if they are NULL. Empty on failure. */
Bytes icc_make(int channels, double gamma, const double chromaticities[8], Arena *arena);

/* Converts CMYK, as ink from 0 to full, to sRGB through its profile, or plainly if it has none. */
MUST_USE Status cmyk_to_rgb(const Image *rgb, const void *cmyk, size_t stride, Bytes profile, Error *error);
