/* Measures the offset of every sample: uneven dark current and sensitivity. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

/* `variances` are the pattern's in each plane, as the probe found them. */
MUST_USE Status pattern_measure(Burst *burst, const Witnesses *witnesses, const float variances[MOST_PLANES],
                                const Workers *workers, Error *error);
