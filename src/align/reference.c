#include "burstdn/align/reference.h"

#include "burstdn/base/numeric.h"

#include <stdlib.h>

enum { MOST_ATTEMPTS = 3 };

static const float AS_SHARP = 0.985F; /* frames this close are not told apart */

static const float ODD_ONE_OUT = 0.8F; /* what counts of the sharpness of a frame that is turned or damaged */
static const float LEAST_MERIT = 1e-9F; /* lets the above tell among frames of unknown sharpness */

static int commonest_orientation(const Burst *burst) {
    int counts[9] = {0}, commonest = 1;
    for (int i = 0; i < burst->count; i++) {
        const int orientation = burst->frames[i].orientation;
        counts[orientation] += burst->frames[i].used;
        commonest = counts[orientation] > counts[commonest] ? orientation : commonest;
    }
    return commonest;
}

/* The result is shown as its reference is, so a frame whose tag has flipped must be much sharper to be
 * chosen; and so must one that may be damaged. */
static float merit(const Frame *frame, int usual_orientation) {
    return (frame->sharpness + LEAST_MERIT) *
           (frame->orientation != usual_orientation || *frame->remark ? ODD_ONE_OUT : 1);
}

/* Of frames about as sharp, the one nearest the middle of the burst. */
static int sharpest_of(const Burst *burst, const bool *eligible) {
    const int usual = commonest_orientation(burst), middle = (burst->count - 1) / 2;
    float best = 0;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && eligible[i])
            best = max_float(best, merit(&burst->frames[i], usual));
    int chosen = -1;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && eligible[i] && merit(&burst->frames[i], usual) >= AS_SHARP * best &&
            (chosen < 0 || abs(i - middle) < abs(chosen - middle)))
            chosen = i;
    return chosen;
}

void reference_search_start(ReferenceSearch *search, const Burst *burst, bool fixed) {
    *search = (ReferenceSearch){.fixed = fixed, .best = burst->reference};
    for (int i = 0; i < burst->count; i++)
        search->untried[i] = burst->frames[i].used;
}

/* Returns how many frames are left that showed another scene than every reference so far. */
static int judge_attempt(ReferenceSearch *search, const Burst *burst) {
    int alike = 0, left = 0;
    for (int i = 0; i < burst->count; i++) {
        alike += burst->frames[i].used && !burst->frames[i].other_scene;
        search->untried[i] &= burst->frames[i].other_scene;
        left += search->untried[i];
    }
    if (alike > search->most_alike) {
        search->most_alike = alike;
        search->best = burst->reference;
    }
    return left;
}

bool reference_choose(ReferenceSearch *search, Burst *burst) {
    const bool first = search->attempts++ == 0;
    const int left = first ? burst_used_count(burst) : judge_attempt(search, burst);
    const bool worth_trying =
        !search->fixed && search->attempts <= MOST_ATTEMPTS && left > search->most_alike;
    const int next = worth_trying ? sharpest_of(burst, search->untried) : search->best;
    if (!first && next == burst->reference)
        return false;
    burst->reference = next;
    burst->format = burst->frames[next].format;
    return true;
}
