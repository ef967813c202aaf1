/* Metadata for a result that is larger than its reference. */
#pragma once

#include "burstdn/io/metadata.h"

/* A copy in which all that is counted in pixels is scaled. A scale of 0 or 1 changes nothing. */
Metadata metadata_enlarged(const Metadata *metadata, double scale, Arena *arena);
