/* burstdn batch */
#pragma once

#include "request.h"

ExitStatus command_batch(const Request *request);
