#include "png_errors.h"

#include "burstdn/base/status.h"

#include <string.h>

void png_leave(png_structp png, png_const_charp cause) {
    const bool memory = strstr(cause, "ut of memory") || strstr(cause, "nsufficient memory");
    if (memory)
        error_set(png_get_error_ptr(png), true, "out of memory");
    else
        error_set(png_get_error_ptr(png), false, "damaged PNG: %s",
                  strcmp(cause, "Read Error") == 0 ? "its data end too soon" : cause);
    png_longjmp(png, 1);
}

void png_keep_quiet(png_structp png, png_const_charp warning) {
    (void)png, (void)warning;
}
