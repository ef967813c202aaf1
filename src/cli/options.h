/* Reads the command line. */
#pragma once

#include "request.h"

/* Fails on wrong usage. The request points into `arguments`. */
MUST_USE Status options_parse(Request *request, int count, char **arguments, Error *error);

void options_print_help(Command command);
const char *command_name(Command command);
bool reports_to_standard_output(const Settings *settings);
