/* Each kind is measured without those before it, the strongest and smallest first. */
#include "burstdn/sensor/mend.h"

#include "dust.h"
#include "faults.h"
#include "pattern.h"
#include "probe.h"
#include "stripes.h"

Status mend_burst(Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Witnesses witnesses;
    if (witnesses_choose(&witnesses, burst, &arena) != OK)
        return FAIL_MEMORY(error);
    TRY(faults_mend(burst, &witnesses, workers, error));
    if (witnesses.count < FEWEST_WITNESSES)
        return OK;
    Probe probe;
    TRY(probe_patterns(&probe, &witnesses, workers, error));
    for (Direction direction = 0; direction < DIRECTION_COUNT; direction++)
        if (probe.stripes[direction])
            TRY(stripes_measure(burst, &witnesses, direction, workers, error));
    TRY(dust_measure(burst, &witnesses, workers, error));
    if (marks_have_stripes(&burst->marks, ALONG_ROWS) || marks_have_stripes(&burst->marks, ALONG_COLUMNS))
        TRY(probe_patterns(&probe, &witnesses, workers, error));
    return probe.pattern[0] > 0 ? pattern_measure(burst, &witnesses, probe.pattern, workers, error) : OK;
}

bool mend_was_heavy(const Burst *burst) {
    enum {
        PIXELS_PER_POINT = 100000
    }; /* fewer spread points touch under one block of registration in a hundred */
    const Marks *marks = &burst->marks;
    return marks->line_count || marks->speck_count || marks->pattern ||
           marks_have_stripes(marks, ALONG_ROWS) || marks_have_stripes(marks, ALONG_COLUMNS) ||
           marks->point_count > burst->format.width * burst->format.height / PIXELS_PER_POINT;
}
