/* The small picture by which file browsers show a DNG. */
#pragma once

#include "burstdn/io/picture_file.h"

/* 8-bit sRGB of the default crop. The caller frees it, even on failure. */
MUST_USE Status dng_preview(Image *preview, const Image *raw, const Writing *writing, Error *error);
