#include "signature.h"

#include <string.h>

#define SIGNATURE(offset, bytes, kind, name)                                                                 \
    { offset, sizeof(bytes) - 1, bytes, kind, name }

static const Signature SIGNATURES[] = {
    SIGNATURE(0, "\xFF\xD8\xFF", FILE_JPEG, NULL),
    SIGNATURE(0, "\x89PNG", FILE_PNG, NULL),
    SIGNATURE(0, "II*\0", FILE_TIFF, NULL),
    SIGNATURE(0, "MM\0*", FILE_TIFF, NULL),
    SIGNATURE(0, "II+\0", FILE_TIFF, NULL),
    SIGNATURE(0, "MM\0+", FILE_TIFF, NULL),
    SIGNATURE(0, "IIRO", FILE_RAW, NULL),
    SIGNATURE(0, "IIRS", FILE_RAW, NULL),
    SIGNATURE(0, "MMOR", FILE_RAW, NULL),
    SIGNATURE(0, "IIU\0", FILE_RAW, NULL),
    SIGNATURE(0, "\0MRM", FILE_RAW, NULL),
    SIGNATURE(0, "FUJIFILMCCD", FILE_RAW, NULL),
    SIGNATURE(6, "HEAPCCDR", FILE_RAW, NULL),
    SIGNATURE(4, "ftypcrx ", FILE_RAW, NULL),
    SIGNATURE(4, "ftyphei", FILE_HEIC, NULL),
    SIGNATURE(4, "ftyphev", FILE_HEIC, NULL),
    SIGNATURE(4, "ftypavi", FILE_UNUSABLE, "AVIF"),
    SIGNATURE(4, "ftypmif1", FILE_HEIC, NULL),
    SIGNATURE(4, "ftypmsf1", FILE_HEIC, NULL),
    SIGNATURE(8, "WEBPVP8", FILE_UNUSABLE, "WebP"),
    SIGNATURE(0, "GIF8", FILE_UNUSABLE, "GIF"),
    SIGNATURE(0, "\xFF\x0A", FILE_UNUSABLE, "JPEG XL"),
    SIGNATURE(4, "JXL \r\n", FILE_UNUSABLE, "JPEG XL"),
    SIGNATURE(4, "jP  \r\n", FILE_UNUSABLE, "JPEG 2000"),
    SIGNATURE(0, "v/1\x01", FILE_UNUSABLE, "OpenEXR"),
    SIGNATURE(0, "SIMPLE  =", FILE_UNUSABLE, "FITS"),
    SIGNATURE(0, "FOVb", FILE_UNUSABLE, "Sigma X3F"),
    SIGNATURE(0, "8BPS", FILE_UNUSABLE, "Photoshop"),
    SIGNATURE(4, "ftyp", FILE_VIDEO, NULL), /* all its other kinds */
    SIGNATURE(4, "moov", FILE_VIDEO, NULL),
    SIGNATURE(4, "mdat", FILE_VIDEO, NULL),
    SIGNATURE(0, "\0\0\0\x08wide", FILE_VIDEO, NULL),
    SIGNATURE(0, "\x1A\x45\xDF\xA3", FILE_VIDEO, NULL),
    SIGNATURE(8, "AVI LIST", FILE_VIDEO, NULL),
};

const Signature *signature_of(const uint8_t start[SIGNATURE_SIZE]) {
    for (const Signature *known = SIGNATURES; known < SIGNATURES + COUNT_OF(SIGNATURES); known++)
        if (memcmp(start + known->offset, known->bytes, (size_t)known->size) == 0)
            return known;
    return NULL;
}
