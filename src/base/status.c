#include "burstdn/base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(Error *error, bool fatal, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    error->fatal = fatal;
}

void error_prefix(Error *error, const char *subject) {
    const Error cause = *error;
    /* A very long path loses its start rather than push the cause out of the message. */
    const size_t length = strlen(subject), room = MESSAGE_SIZE / 2;
    const bool cut = length > room;
    error_set(error, cause.fatal, "%s%s: %s", cut ? "..." : "", subject + (cut ? length - room : 0),
              cause.text);
}

void format_text(char *out, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(out, size, format, arguments);
    va_end(arguments);
}
