/* What the PNG reader and writer share. */
#pragma once

#include <png.h>

static const char PNG_XMP_KEY[] = "XML:com.adobe.xmp", PNG_SOFTWARE_KEY[] = "Software",
                  PNG_IPTC_KEY[] = "Raw profile type iptc";

/* libpng's handlers, for an Error as the error pointer. */
void png_leave(png_structp png, png_const_charp cause);
void png_keep_quiet(png_structp png, png_const_charp warning);
