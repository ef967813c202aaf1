/* Reads the command line. */
#pragma once

#include "option_table.h"

/* Fails on wrong usage. The request points into `arguments`. */
MUST_USE Status options_parse(Request *request, int count, char **arguments, Error *error);

/* Counts through the options of all commands, in the order of the help; NULL after the last. */
const Option *option_at(int index);

const char *command_name(Command command);
bool reports_to_standard_output(const Settings *settings);
