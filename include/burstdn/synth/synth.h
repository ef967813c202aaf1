/* Test bursts with a known answer. Nothing here shares code with the warp that it tests. */
#pragma once

#include "burstdn/synth/synthesis.h"

Synthesis synth_defaults(void);
bool synth_knows_mosaic(const char *name);

/* Writes the frames, and under answer/ the clean pictures and the true homographies. */
MUST_USE Status synth_write(const Synthesis *synthesis, const Workers *workers, Error *error);
