/* Keeps highlights of many times white from ringing into the shade beside them. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/noise/noise.h"

/* `channels` are `rect` of a result. Near where the reference is blown, they are drawn back to it as far as
 * they differ from it by more than its noise. */
MUST_USE Status ringing_remove(const Planes *channels, Rect rect, const Burst *burst, const Canvas *canvas,
                               const NoiseModel *noise, Arena *scratch, Error *error);
