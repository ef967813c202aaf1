#include "burstdn/align/equalise.h"

#include "bracket_tones.h"
#include "light_fit.h"
#include "tone_fit.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

enum { LEAST_CELLS = 16 };

static const float DARKEST = 0.002F; /* of light: the ratio of darker means is noise */

typedef struct {
    Burst *burst;
    Cells *reference;
    bool uneven[MOST_FRAMES];
} Equaliser;

static float light_of(float value, const Format *format) {
    return format->raw ? value : srgb_decode(value);
}

/* By the median ratio of light, as far as sRGB's curve is the camera's. */
static float rough_exposure(const Cells *reference, const Cells *cells, const Format *format,
                            float otherwise) {
    float ratios[MOST_OVERLAP_CELLS];
    int count = 0;
    for (int i = 0; i < cells->count; i++) {
        const float own = light_of(cells->means[0][i], format),
                    wanted = light_of(reference->means[0][i], format);
        if (cells->usable[i] && reference->usable[i] && min_float(own, wanted) > 0 &&
            max_float(own, wanted) > DARKEST)
            ratios[count++] = own / wanted;
    }
    return count < LEAST_CELLS ? otherwise : median(ratios, count);
}

static Status fit_frame(const void *context, int index, Arena *scratch, Error *error) {
    Equaliser *equaliser = (Equaliser *)context;
    const Burst *burst = equaliser->burst;
    Frame *frame = &burst->frames[index];
    const float blown = burst->unbounded ? INFINITY : BLOWN;
    frame->tone = (Tone){.blown = blown, .ceiling = 1};
    frame->exposure = 1;
    if (!frame->used || index == burst->reference)
        return OK;
    Cells *cells;
    TRY(overlap_measure(&cells, burst, index, OF_PLANES, scratch, error));
    const float by_own_tones = exp2f(frame->brightness - burst->frames[burst->reference].brightness);
    frame->exposure = rough_exposure(equaliser->reference, cells, &burst->format, by_own_tones);
    TRY(tone_fit(&frame->tone, equaliser->reference, cells, &burst->format, scratch));
    const float white = tone_of_grey(&frame->tone, 1);
    frame->tone.blown = blown;
    frame->tone.ceiling = white < NEARLY_THE_TOP ? white : 1;
    equaliser->uneven[index] = light_is_uneven(equaliser->reference, cells, &frame->tone);
    return OK;
}

static Status fit_tones(Equaliser *equaliser, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Burst *burst = equaliser->burst;
    if (burst_used_count(burst) > 1)
        TRY(overlap_measure(&equaliser->reference, burst, burst->reference, OF_PLANES, &arena, error));
    return parallel_for(workers, burst->count, fit_frame, equaliser, error);
}

/* A camera's tone curve shows only in frames of different exposure. */
static bool can_extend_range(const Burst *burst) {
    static const float LEAST_SPREAD = 2.2F; /* a little over a stop */
    float darkest = 1, brightest = 1;
    for (int i = 0; i < burst->count; i++) {
        darkest = min_float(darkest, burst->frames[i].exposure);
        brightest = max_float(brightest, burst->frames[i].exposure);
    }
    return format_is_linear(&burst->format) || brightest > LEAST_SPREAD * darkest;
}

Status equalise_burst(Burst *burst, bool keep_highlights, const Workers *workers, Error *error) {
    const Workers quiet = {.threads = workers->threads};
    Equaliser equaliser = {.burst = burst};
    burst->top = 1;
    TRY(fit_tones(&equaliser, workers, error));
    if (burst_is_bracket(burst) || (keep_highlights && can_extend_range(burst)))
        return bracket_fit_tones(burst, keep_highlights, &quiet, error);
    bool uneven = false;
    for (int i = 0; i < burst->count; i++)
        uneven |= equaliser.uneven[i];
    if (!uneven)
        return OK;
    TRY(light_fit_burst(burst, &quiet, error));
    return fit_tones(&equaliser, &quiet, error);
}
