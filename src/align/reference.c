#include "burstdn/align/reference.h"

#include "burstdn/align/exposure_order.h"
#include "burstdn/base/numeric.h"

#include <stdlib.h>

enum { MOST_ATTEMPTS = 3 };

static const float AS_SHARP = 0.985F; /* frames this close are not told apart */

static const float ODD_ONE_OUT = 0.8F; /* what counts of the sharpness of a frame that is turned or damaged */
static const float LEAST_MERIT = 1e-9F; /* lets the above tell among frames of unknown sharpness */

/* Over the median frame's contrast: framing and flicker stay within these. */
static const float LEAST_USUAL_CONTRAST = 0.9F, MOST_USUAL_CONTRAST = 2;

static const float AS_CLEAN = 1.2F;         /* times the least grain: the measure scatters this much */
static const float HARMLESS_GRAIN = 0.002F; /* so little beside the edges that it cannot be seen */

static int commonest_orientation(const Burst *burst) {
    int counts[9] = {0}, commonest = 1;
    for (int i = 0; i < burst->count; i++) {
        const int orientation = burst->frames[i].orientation;
        counts[orientation] += burst->frames[i].used;
        commonest = counts[orientation] > counts[commonest] ? orientation : commonest;
    }
    return commonest;
}

/* The frames that may be chosen, and what is usual among them. */
typedef struct {
    bool eligible[MOST_FRAMES];
    int orientation;
    float contrast, least_grain;
} Field;

/* Of a bracket the exposure that most frames have; else the best one that is not at either end, since the
 * ends were shot for the highlights or the shadows alone. */
static float wanted_brightness(const Burst *burst, const bool *eligible) {
    float values[MOST_FRAMES];
    int count = 0, usual = 0;
    for (int i = 0; i < burst->count; i++)
        if (eligible[i])
            values[count++] = burst->frames[i].brightness;
    sort_floats(values, count);
    const float darkest = values[0], middle = values[count / 2], brightest = values[count - 1];
    for (int i = 0; i < count; i++)
        usual += exposures_alike(values[i], middle);
    if (2 * usual > count)
        return middle;
    float wanted = middle, best = -1;
    for (const Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++) {
        const bool inner =
            !exposures_alike(frame->brightness, darkest) && !exposures_alike(frame->brightness, brightest);
        const float score = exposure_quality(frame) + (float)inner;
        if (eligible[frame - burst->frames] && score > best) {
            best = score;
            wanted = frame->brightness;
        }
    }
    return wanted;
}

static void survey_field(Field *field, const Burst *burst, const bool *untried) {
    const float brightness = wanted_brightness(burst, untried);
    float contrasts[MOST_FRAMES];
    int count = 0;
    field->orientation = commonest_orientation(burst);
    field->least_grain = INFINITY;
    for (int i = 0; i < burst->count; i++) {
        const Frame *frame = &burst->frames[i];
        field->eligible[i] = untried[i] && exposures_alike(frame->brightness, brightness);
        if (field->eligible[i])
            contrasts[count++] = frame->look.contrast;
        if (field->eligible[i] && frame->sharpness > 0)
            field->least_grain = min_float(field->least_grain, frame->look.grain);
    }
    field->contrast = median(contrasts, count);
}

/* Sharpness is fine detail over coarse, so it rises when part of the subject leaves the picture. The loss of
 * contrast takes that back; and far more contrast than usual is something that the others do not show. */
static float typicality(const Frame *frame, const Field *field) {
    const float ratio = (frame->look.contrast + LEAST_MERIT) / (field->contrast + LEAST_MERIT);
    return min_float(square(min_float(ratio / LEAST_USUAL_CONTRAST, 1)), MOST_USUAL_CONTRAST / ratio);
}

/* Noise in the bright parts adds to the fine detail, whatever is taken off for it. It adds far more to the
 * grain, which sharpness does not raise. */
static float cleanness(const Frame *frame, const Field *field) {
    return min_float(
        sqrtf((AS_CLEAN * field->least_grain + HARMLESS_GRAIN) / (frame->look.grain + HARMLESS_GRAIN)), 1);
}

/* The result is shown as its reference is, so a frame whose tag has flipped must be much sharper to be
 * chosen; and so must one that may be damaged. */
static float merit(const Frame *frame, const Field *field) {
    const bool odd = frame->orientation != field->orientation || *frame->remark;
    return (frame->sharpness + LEAST_MERIT) * typicality(frame, field) * cleanness(frame, field) *
           (odd ? ODD_ONE_OUT : 1);
}

/* Of frames about as good, the one nearest the middle of the burst. */
static int best_of(const Burst *burst, const bool *untried) {
    Field field;
    survey_field(&field, burst, untried);
    const int middle = (burst->count - 1) / 2;
    float best = 0;
    for (int i = 0; i < burst->count; i++)
        if (field.eligible[i])
            best = max_float(best, merit(&burst->frames[i], &field));
    int chosen = -1;
    for (int i = 0; i < burst->count; i++)
        if (field.eligible[i] && merit(&burst->frames[i], &field) >= AS_SHARP * best &&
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
        alike += burst->frames[i].used && burst->frames[i].misfit == MISFIT_NONE;
        search->untried[i] &= burst->frames[i].misfit != MISFIT_NONE;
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
    const int next = worth_trying ? best_of(burst, search->untried) : search->best;
    if (!first && next == burst->reference)
        return false;
    burst->reference = next;
    burst->format = burst->frames[next].format;
    return true;
}
