/* What the JPEG reader and writer share. */
#pragma once

#include "formats.h"

#include <jerror.h>
#include <jpeglib.h>
#include <setjmp.h>

enum {
    MARKER_EXIF = JPEG_APP0 + 1,
    MARKER_ICC = JPEG_APP0 + 2,
    MARKER_PHOTOSHOP = JPEG_APP0 + 13,
    MARKER_ROOM = 65533
};

/* Each with its closing zero. */
static const char EXIF_SIGNATURE[] = "Exif\0", XMP_SIGNATURE[] = "http://ns.adobe.com/xap/1.0/",
                  PHOTOSHOP_SIGNATURE[] = "Photoshop 3.0";

/* libjpeg reports errors by a call that must not return. */
typedef struct {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    Error *error;
    Reading *reading;
} JpegErrors;

struct jpeg_error_mgr *jpeg_catch_errors(JpegErrors *errors, Error *error);
