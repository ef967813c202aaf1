/* Failure as a result code that cannot be ignored, beside one message in words. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum { FAILED = -1, OK } Status;

enum { MESSAGE_SIZE = 1024 };

typedef struct {
    char text[MESSAGE_SIZE];
    bool fatal; /* the machine is at fault (memory, disk), so skipping a frame would not help */
} Error;

/* A step that has only an arena can fail only for want of memory, and sets no message. So every Error starts
 * with that one, and none is ever read unset. */
#define NEW_ERROR(name) Error name = {"out of memory", true}

#define MUST_USE __attribute__((warn_unused_result))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

#define TRY(call)                                                                                            \
    do {                                                                                                     \
        if ((call) != OK)                                                                                    \
            return FAILED;                                                                                   \
    } while (0)

void error_set(Error *error, bool fatal, const char *format, ...) PRINTF_LIKE(3);

/* Puts "subject: " before the message. */
void error_prefix(Error *error, const char *subject);

/* Expressions that set the message and yield FAILED. */
#define FAIL(error, ...) (error_set(error, false, __VA_ARGS__), FAILED)
#define FAIL_FATALLY(error, ...) (error_set(error, true, __VA_ARGS__), FAILED)
#define FAIL_MEMORY(error) FAIL_FATALLY(error, "out of memory")
#define FAIL_ABOUT(error, subject) (error_prefix(error, subject), FAILED)

/* snprintf for text that may be cut short without harm. */
void format_text(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3);
