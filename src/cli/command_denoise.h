/* burstdn FOLDER */
#pragma once

#include "request.h"

ExitStatus command_denoise(const Request *request);
