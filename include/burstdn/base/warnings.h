/* What the user should know of a result that was made all the same. */
#pragma once

#include "burstdn/base/status.h"

enum { MOST_WARNINGS = 8 };

/* Zero is none. */
typedef struct {
    char texts[MOST_WARNINGS][MESSAGE_SIZE];
    int count;
} Warnings;

/* Any past the last that fits is lost. */
void warnings_add(Warnings *warnings, const char *format, ...) PRINTF_LIKE(2);
