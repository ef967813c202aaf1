/* The text of --help: a command's options under their headings, wrapped for a narrow terminal. */
#pragma once

#include "request.h"

void help_print(Command command);
