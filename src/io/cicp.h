/* Colour spaces named by the code points of ITU-T H.273, as videos, HEIC and PNG's cICP chunk name them. */
#pragma once

#include "burstdn/io/metadata.h"

enum { CICP_BT709 = 1, CICP_UNSPECIFIED = 2, CICP_PQ = 16, CICP_HLG = 18 };

/* Unless the codes mean a picture that shows rightly as sRGB, notes them for a PNG and makes an ICC profile.
 */
void cicp_describe(Metadata *metadata, int primaries, int transfer, Arena *arena);
