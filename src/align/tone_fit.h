/* The tone that brings a frame to the reference's, if their exposures are near. */
#pragma once

#include "overlap.h"

/* Leaves the tone's ceiling unset, and spoils the frame's chroma cells. */
MUST_USE Status tone_fit(Tone *result, const Cells *reference, Cells *cells, const Format *format,
                         Arena *scratch);
