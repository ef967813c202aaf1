/* burstdn noise */
#pragma once

#include "request.h"

ExitStatus command_noise(const Request *request);
