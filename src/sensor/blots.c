#include "blots.h"

#include "consensus.h"
#include "photosites.h"

#include "burstdn/base/numeric.h"

enum { CLEAR_REACH = 3 }; /* nearly all of a fault's spread lies nearer than this */

/* In standard errors: of the core, against the window's and against its own; and of spread worth mending,
 * which is about the noise of one frame. */
static const float SIGNIFICANT = 5, CONSISTENT = 3, HARMFUL = 2.5F;

static const float LINE_ADVANTAGE =
    2; /* chance seldom draws a line, so it need not stand out as a point must */
static const float WIDEST_SKIRT =
    0.4F; /* of the core, what may be left at CLEAR_REACH: more is no photosite's */

/* Ground under a turning sky stays on the sensor too, but then all around the blot does, by more than its
 * errors and than this share of the core. */
static const float STILL_ERRORS = 2, STILL_SHARE = 0.06F;

Rect blot_window(const Blot *blot) {
    const int x = blot->core.x + blot->core.width / 2, y = blot->core.y + blot->core.height / 2;
    return (Rect){x / 2 * 2 - BLOT_WINDOW / 2, y / 2 * 2 - BLOT_WINDOW / 2, BLOT_WINDOW, BLOT_WINDOW};
}

static bool is_row(const Blot *blot) {
    return blot->line && !blot->upright;
}

static bool is_column(const Blot *blot) {
    return blot->line && blot->upright;
}

Rect blot_area(const Blot *blot, int reach) {
    const int across = is_row(blot) ? 0 : reach, down = is_column(blot) ? 0 : reach;
    const Rect core = blot->core;
    return (Rect){core.x - across, core.y - down, core.width + 2 * across, core.height + 2 * down};
}

Parting blot_parting(const Blot *blot, int reach) {
    return (Parting){(float)reach, is_row(blot), is_column(blot)};
}

/* The root mean square of the samples that lie just `distance` from the core. `plane` is the blot's window.
 */
static float size_at(Plane plane, const Blot *blot, int distance) {
    const Rect window = blot_window(blot), outer = blot_area(blot, distance),
               inner = blot_area(blot, distance - 1);
    float squares = 0, count = 0;
    for (int y = outer.y; y < outer.y + outer.height; y++) {
        for (int x = outer.x; x < outer.x + outer.width; x++) {
            if (distance && rect_contains(inner, (Rect){x, y, 1, 1}))
                continue;
            squares += square(*plane_at(plane, x - window.x, y - window.y));
            count++;
        }
    }
    return sqrtf(squares / count);
}

Status blot_measure(bool *proven, Blot *blot, const Witnesses *witnesses, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const bool apart = photosites_are_apart(&witnesses->burst->format);
    Testimony testimony;
    TRY(witnesses_testify(&testimony, witnesses, blot_window(blot),
                          blot_parting(blot, apart ? 2 : CLEAR_REACH), scratch, error));
    *proven = false;
    if (testimony.count < FEWEST_WITNESSES)
        return OK;
    const Consensus mark = consensus_in_place(testimony.at[0], testimony.count);
    const float core = size_at(mark.value, blot, 0), strength = blot->line ? LINE_ADVANTAGE * core : core;
    const float usual_error = plane_typical_size(mark.error);
    const float usual_mark = plane_typical_size(mark.value);
    const bool significant =
        strength > SIGNIFICANT * max_float(usual_error, usual_mark / SIZE_PER_DEVIATION) &&
        core > CONSISTENT * size_at(mark.error, blot, 0);
    const bool narrow = size_at(mark.value, blot, CLEAR_REACH) < WIDEST_SKIRT * core;
    const bool isolated = usual_mark < max_float(STILL_ERRORS * usual_error, STILL_SHARE * strength);
    *proven = significant && narrow && isolated;
    blot->reach = apart ? 0 : MOST_BLOT_REACH;
    while (blot->reach > 0 && size_at(mark.value, blot, blot->reach) < HARMFUL * usual_error)
        blot->reach--;
    /* A red or blue fault spreads further in colour than brightness shows. */
    if (witnesses->burst->format.layout == LAYOUT_YCC)
        blot->reach = max_int(blot->reach, CLEAR_REACH);
    return OK;
}
