/* Measures the offset and the gain of each row, or of each column. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

/* Gives the burst's marks the stripes of that direction, if it has any. */
MUST_USE Status stripes_measure(Burst *burst, const Witnesses *witnesses, Direction direction,
                                const Workers *workers, Error *error);
