/* burstdn compare */
#pragma once

#include "request.h"

ExitStatus command_compare(const Request *request);
