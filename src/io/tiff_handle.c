#include "tiff_handle.h"

#include <string.h>
#include <unistd.h>

static int keep_error(TIFF *tiff, void *context, const char *module, const char *format, va_list arguments) {
    (void)tiff, (void)module;
    TiffHandle *handle = context;
    char text[sizeof handle->cause];
    (void)vsnprintf(text, sizeof text, format, arguments);
    handle->out_of_memory |= strstr(text, "memory") || strstr(text, "o space for");
    if (!*handle->cause)
        memcpy(handle->cause, text, sizeof text);
    return 1;
}

static int keep_warning(TIFF *tiff, void *context, const char *module, const char *format,
                        va_list arguments) {
    TiffHandle *handle = context;
    if (module && strcmp(module, "JPEGLib") == 0) {
        handle->damaged = true;
        keep_error(tiff, context, module, format, arguments);
    }
    return 1;
}

bool tiff_open(TiffHandle *handle, int descriptor, const char *mode) {
    TIFFOpenOptions *options = descriptor >= 0 ? TIFFOpenOptionsAlloc() : NULL;
    handle->out_of_memory = descriptor >= 0 && !options;
    if (options) {
        TIFFOpenOptionsSetErrorHandlerExtR(options, keep_error, handle);
        TIFFOpenOptionsSetWarningHandlerExtR(options, keep_warning, handle);
        handle->tiff = TIFFFdOpenExt(descriptor, "file", mode, options);
        TIFFOpenOptionsFree(options);
    }
    if (!handle->tiff && descriptor >= 0)
        close(descriptor);
    return handle->tiff != NULL;
}

void tiff_close(TiffHandle *handle) {
    if (handle->tiff)
        TIFFClose(handle->tiff);
    handle->tiff = NULL;
}
