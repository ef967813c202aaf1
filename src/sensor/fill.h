/* Replaces the samples that blots have cost each frame. */
#pragma once

#include "blots.h"

#include "burstdn/base/parallel.h"

/* The frames are changed in their store, which takes no memory however many they are. */
MUST_USE Status fill_blots(FrameStore *store, const Witnesses *witnesses, const Blot *blots, int count,
                           const Workers *workers, Error *error);
