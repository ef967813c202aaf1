/* Turns libjpeg's errors, and its warnings of lost data, into messages. */
#pragma once

#include "burstdn/io/picture_file.h"

#include <setjmp.h>
#include <stdio.h>

#include <jerror.h>
#include <jpeglib.h>

/* libjpeg reports errors by a call that must not return. */
typedef struct {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    Error *error;
    Reading *reading;
} JpegErrors;

struct jpeg_error_mgr *jpeg_catch_errors(JpegErrors *errors, Error *error);
