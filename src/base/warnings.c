#include "burstdn/base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

void warnings_add(Warnings *warnings, const char *format, ...) {
    if (warnings->count == MOST_WARNINGS)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(warnings->texts[warnings->count++], MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}
