/* burstdn symmetry */
#pragma once

#include "request.h"

ExitStatus command_symmetry(const Request *request);
