/* Local motion that follows the ground, and not what moves over it. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Replaces each used frame's flow. */
MUST_USE Status steady_flows(Burst *burst, const Workers *workers, Error *error);
