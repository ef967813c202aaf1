/* IPTC records. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* The IPTC records among Photoshop's resources, or none; and the reverse. */
Bytes iptc_from_resources(Bytes resources);

Bytes iptc_as_resources(Bytes iptc, Arena *arena);
