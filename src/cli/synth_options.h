/* The options that describe a test burst. */
#pragma once

#include "option_table.h"

extern const Option SYNTH_OPTIONS[];
extern const int SYNTH_OPTION_COUNT;
