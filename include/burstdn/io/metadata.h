/* What a file says besides its pixels, in a form that any output format can take. */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/io/tiff_tags.h"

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
    TAG_EXPOSURE_TIME = 33434,
    TAG_F_NUMBER = 33437,
    TAG_EXIF = 34665,
    TAG_ICC = 34675,
    TAG_GPS = 34853,
    TAG_ISO = 34855,
    TAG_DATE_TAKEN = 36867,
    TAG_FOCAL_LENGTH = 37386,
    TAG_MAKER_NOTE = 37500,
    TAG_SENSOR_X_RESOLUTION = 41486,
    TAG_SENSOR_Y_RESOLUTION = 41487,
    TAG_LENS = 42036,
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

enum { ILLUMINANT_D65 = 21, CICP_SIZE = 4 };

/* All of it lives in the arena that it was read into. Zero is no metadata. */
typedef struct {
    Directory main, exif, gps, interop;
    Directory sensor;  /* a DNG's directory of raw data, as read */
    Directory camera;  /* the tags that a DNG of this picture needs to show it rightly */
    Format raw_format; /* of the raw picture that those tags speak of */
    Border border;     /* masked photosites around it that a DNG of it must have too */
    Bytes note_region; /* the maker note and what follows it, which it may point into */
    Bytes xmp, iptc, icc;
    uint8_t cicp[CICP_SIZE]; /* a PNG's chunk of that name; zeros if there is none */
    bool ours;               /* burstdn wrote the file */
} Metadata;
