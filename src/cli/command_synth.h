/* burstdn synth */
#pragma once

#include "request.h"

ExitStatus command_synth(const Request *request);
