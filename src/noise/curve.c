#include "burstdn/noise/curve.h"

#include "burstdn/base/numeric.h"

void curve_add(NoiseCurve *curve, float level, float variance) {
    if (curve->count == MOST_BINS || (curve->count && level <= curve->level[curve->count - 1]))
        return;
    curve->level[curve->count] = level;
    curve->variance[curve->count++] = max_float(variance, 0);
}

float curve_at(const NoiseCurve *curve, float level) {
    const int last = curve->count - 1;
    if (last < 0)
        return 0;
    if (level <= curve->level[0])
        return curve->variance[0];
    if (level >= curve->level[last]) {
        const int middle = last / 2;
        if (middle == last || curve->level[last] <= 0)
            return curve->variance[last];
        const float slope =
            (curve->variance[last] - curve->variance[middle]) / (curve->level[last] - curve->level[middle]);
        return curve->variance[last] + clamp_float(slope, 0, curve->variance[last] / curve->level[last]) *
                                           (level - curve->level[last]);
    }
    int above = 1;
    while (curve->level[above] < level)
        above++;
    const float share = ramp(level, curve->level[above - 1], curve->level[above]);
    return curve->variance[above - 1] + share * (curve->variance[above] - curve->variance[above - 1]);
}
