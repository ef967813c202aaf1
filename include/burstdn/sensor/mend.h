/* Measures what stays at its place on the sensor while the scene moves, so that no later stage sees it. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Needs registered frames. Sets the burst's marks. */
MUST_USE Status mend_burst(Burst *burst, const Workers *workers, Error *error);

/* Whether the marks were enough to have misled registration. */
bool mend_was_heavy(const Burst *burst);
