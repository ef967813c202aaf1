/* Every option: its name, the commands that take it, its help, and how its value is stored. */
#pragma once

#include "request.h"

typedef struct Option Option;

struct Option {
    const char *name;
    char letter;
    unsigned commands;
    const char *value; /* its name in the help; NULL for a switch */
    bool (*store)(Request *request, const Option *option, const char *text);
    size_t offset; /* in the request, for the plain kinds */
    double least, most;
    const char *help;
};

enum { MOST_OPTIONS = 64 };

extern const Option OPTIONS[];
extern const int OPTION_COUNT;

/* What a value must be, for a message. */
void option_describe_value(char *text, size_t size, const Option *option);
