/* burstdn lens */
#pragma once

#include "request.h"

ExitStatus command_lens(const Request *request);
