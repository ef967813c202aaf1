/* The options, but for those that only synth has: each one's name, the commands that take it, its help, and
 * how its value is stored. */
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

/* A row that no command takes. It titles the rows below it in the help. */
#define HEADING(title)                                                                                       \
    { .name = "", .help = (title) }

enum { MOST_OPTIONS = 128 }; /* in one table */

extern const Option OPTIONS[];
extern const int OPTION_COUNT;

/* The plain kinds of value, stored at the option's offset. */
bool store_switch(Request *request, const Option *option, const char *text);
bool store_text(Request *request, const Option *option, const char *text);
bool store_integer(Request *request, const Option *option, const char *text);
bool store_float(Request *request, const Option *option, const char *text);

/* For an enumeration or an int that counts the alternatives from `least`, in steps of `most`. */
bool store_choice(Request *request, const Option *option, const char *text);

/* A noise model, for the denoiser and for synth. */
bool store_noise(Request *request, const Option *option, const char *text);

bool option_applies(const Option *option, Command command);

/* What a value must be, for a message. */
void option_describe_value(char *text, size_t size, const Option *option);
