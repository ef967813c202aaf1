/* What the JPEG reader and writer share. */
#pragma once

#include <stdio.h>

#include <jpeglib.h>

enum {
    MARKER_EXIF = JPEG_APP0 + 1,
    MARKER_ICC = JPEG_APP0 + 2,
    MARKER_PHOTOSHOP = JPEG_APP0 + 13,
    MARKER_ROOM = 65533
};

/* Each with its closing zero. */
static const char EXIF_SIGNATURE[] = "Exif\0", XMP_SIGNATURE[] = "http://ns.adobe.com/xap/1.0/",
                  PHOTOSHOP_SIGNATURE[] = "Photoshop 3.0";
