/* Some frames, spread over the exposures, tell the camera's response and the light in each cell. Every frame
 * is then measured against that light, since a frame far from the reference may share no tones with it. */
#include "bracket_tones.h"

#include "camera_response.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

enum { LEAST_CELLS = 8 };

static const float NEAR_EXPOSURE = 1.5F; /* within this factor a cubic does as well, and is quicker */
static const float SHOULDER = 0.97F;     /* a developed value above this has all but lost its light */
static const float MOST_TINT =
    1.3F;                        /* of one channel's exposure over the frame's: a drift of white balance */
static const float AGREEING = 3; /* deviations from the median, within which cells are averaged */

typedef struct {
    Burst *burst;
    CameraResponse response;
    int rungs[MOST_RUNGS]; /* the ladder's frames */
    Ladder ladder;
    float light[MOST_PLANES][MOST_OVERLAP_CELLS]; /* as its logarithm, at the first rung's exposure */
    float doubts[MOST_PLANES][MOST_OVERLAP_CELLS];
    float (*exposures)[MOST_PLANES]; /* by frame and channel, over the first rung's */
} Bracket;

static void choose_rungs(Bracket *bracket) {
    struct {
        float brightness;
        int frame;
    } order[MOST_FRAMES];
    const Burst *burst = bracket->burst;
    int count = 0;
    for (int i = 0; i < burst->count; i++) {
        order[count].brightness = burst->frames[i].brightness;
        order[count].frame = i;
        count += burst->frames[i].used;
    }
    sort_by_leading_float(order, count, sizeof *order);
    Ladder *ladder = &bracket->ladder;
    ladder->count = min_int(count, MOST_RUNGS);
    for (int i = 0; i < ladder->count; i++) {
        bracket->rungs[i] = order[i * (count - 1) / max_int(ladder->count - 1, 1)].frame;
        ladder->marked[i] = burst->frames[bracket->rungs[i]].marked_exposure;
    }
}

static Status measure_rung(const void *context, int rung, Arena *scratch, Error *error) {
    const Bracket *bracket = context;
    Cells *cells;
    TRY(overlap_measure(&cells, bracket->burst, bracket->rungs[rung], OF_CHANNELS, scratch, error));
    *(Cells *)bracket->ladder.cells[rung] = *cells;
    return OK;
}

static void find_light(Bracket *bracket, int channel) {
    const Ladder *ladder = &bracket->ladder;
    for (int i = 0; i < ladder->cells[0]->count; i++) {
        float sum = 0, total = 0;
        for (int rung = 0; rung < ladder->count; rung++) {
            const float value = ladder->cells[rung]->means[channel][i];
            const float weight =
                ladder->cells[rung]->usable[i] ? 1 / response_doubt(&bracket->response, value) : 0;
            sum += weight > 0
                       ? weight * (logf(response_light(&bracket->response, value)) - ladder->logarithms[rung])
                       : 0;
            total += weight;
        }
        bracket->light[channel][i] = total > 0 ? sum / total : 0;
        bracket->doubts[channel][i] = 1 / total;
    }
}

typedef struct {
    float logarithm, weight; /* the first, to be sorted by */
} Ratio;

/* The weighted mean of the ratios near their weighted median. */
static float settle_ratios(Ratio *ratios, int count) {
    sort_by_leading_float(ratios, count, sizeof *ratios);
    float total = 0, sum = 0;
    for (int i = 0; i < count; i++)
        total += ratios[i].weight;
    int middle = 0;
    for (float below = ratios[0].weight; below < total / 2 && middle + 1 < count;)
        below += ratios[++middle].weight;
    total = 0;
    for (int i = 0; i < count; i++) {
        if (square(ratios[i].logarithm - ratios[middle].logarithm) * ratios[i].weight <= square(AGREEING)) {
            sum += ratios[i].weight * ratios[i].logarithm;
            total += ratios[i].weight;
        }
    }
    return expf(sum / total);
}

static int add_ratios(Ratio *ratios, int count, const Bracket *bracket, const Cells *cells, int channel) {
    for (int i = 0; i < cells->count; i++) {
        const float value = cells->means[channel][i],
                    doubt = response_doubt(&bracket->response, value) + bracket->doubts[channel][i];
        if (cells->usable[i] && isfinite(doubt))
            ratios[count++] = (Ratio){
                logf(response_light(&bracket->response, value)) - bracket->light[channel][i], 1 / doubt};
    }
    return count;
}

/* For a frame that is all blown or black. */
static float exposure_of_nearest_rung(const Bracket *bracket, int frame) {
    const Frame *frames = bracket->burst->frames;
    int nearest = 0;
    for (int rung = 1; rung < bracket->ladder.count; rung++)
        if (fabsf(frames[bracket->rungs[rung]].brightness - frames[frame].brightness) <
            fabsf(frames[bracket->rungs[nearest]].brightness - frames[frame].brightness))
            nearest = rung;
    return expf(bracket->ladder.logarithms[nearest]);
}

static Status measure_exposure(const void *context, int frame, Arena *scratch, Error *error) {
    const Bracket *bracket = context;
    Burst *burst = bracket->burst;
    if (!burst->frames[frame].used)
        return OK;
    const int channels = format_channels(&burst->format);
    Ratio *ratios = NEW(scratch, Ratio, channels * MOST_OVERLAP_CELLS);
    Cells *cells;
    TRY(ratios ? overlap_measure(&cells, burst, frame, OF_CHANNELS, scratch, error) : FAILED);
    int count = 0;
    for (int c = 0; c < channels; c++)
        count = add_ratios(ratios, count, bracket, cells, c);
    const float exposure =
        count < LEAST_CELLS ? exposure_of_nearest_rung(bracket, frame) : settle_ratios(ratios, count);
    burst->frames[frame].exposure = exposure;
    for (int c = 0; c < channels; c++) {
        count = add_ratios(ratios, 0, bracket, cells, c);
        bracket->exposures[frame][c] =
            count < LEAST_CELLS
                ? exposure
                : clamp_float(settle_ratios(ratios, count), exposure / MOST_TINT, exposure * MOST_TINT);
    }
    return OK;
}

static Status measure_bracket(Bracket *bracket, const Workers *workers, Arena *arena, Error *error) {
    Burst *burst = bracket->burst;
    choose_rungs(bracket);
    for (int i = 0; i < bracket->ladder.count; i++)
        bracket->ladder.cells[i] = NEW(arena, Cells, 1);
    if (arena->failed)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, bracket->ladder.count, measure_rung, bracket, error));
    TRY(response_recover(&bracket->response, &bracket->ladder, format_channels(&burst->format), arena));
    for (int c = 0; c < format_channels(&burst->format); c++)
        find_light(bracket, c);
    TRY(parallel_for(workers, burst->count, measure_exposure, bracket, error));
    const float unit = burst->frames[burst->reference].exposure;
    for (int i = 0; i < burst->count; i++)
        burst->frames[i].exposure /= burst->frames[i].used ? unit : 1;
    return OK;
}

/* A raw's chroma follows its first plane. */
static Tone gain_tone(float gain, const Burst *burst) {
    Tone tone = {.blown = burst->unbounded ? INFINITY : BLOWN, .ceiling = burst->unbounded ? 1 : gain};
    for (int p = 0; p < (burst->format.raw ? 1 : format_channels(&burst->format)); p++) {
        tone.changes[p] = gain != 1;
        tone.coefficients[p][1] = gain;
    }
    return tone;
}

static Status curve_tone(Tone *tone, const Bracket *bracket, int frame, bool keep_highlights) {
    Burst *burst = bracket->burst;
    *tone = (Tone){.blown = BLOWN, .ceiling = INFINITY};
    for (int c = 0; c < format_channels(&burst->format); c++) {
        float *curve = NEW(&burst->frames[frame].memory, float, TONE_STEPS + 1);
        if (!curve)
            return FAILED;
        const float gain = bracket->exposures[burst->reference][c] / bracket->exposures[frame][c];
        for (int i = 0; i <= TONE_STEPS; i++) {
            const float light = gain * response_light(&bracket->response, (float)i / TONE_STEPS);
            curve[i] = keep_highlights ? srgb_encode(light) : response_value(&bracket->response, light);
        }
        tone->curves[c] = curve;
        tone->ceiling = min_float(tone->ceiling, curve[(int)(SHOULDER * TONE_STEPS)]);
    }
    return OK;
}

/* The top is where the darkest frames are blown. Those within a few per cent count as one, or their mean
 * would be grey. */
static void settle_ceilings(Burst *burst, bool keep_highlights) {
    float highest = 1;
    for (int i = 0; i < burst->count && keep_highlights; i++)
        if (burst->frames[i].used)
            highest = max_float(highest, burst->frames[i].tone.ceiling);
    burst->top = highest;
    for (const Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++)
        if (frame->used && frame->tone.ceiling >= NEARLY_THE_TOP * highest)
            burst->top = clamp_float(frame->tone.ceiling, 1, burst->top);
    for (Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++) {
        if (frame->tone.ceiling >= NEARLY_THE_TOP * burst->top) {
            frame->tone.changes[0] |= burst->format.raw && frame->tone.ceiling != burst->top;
            frame->tone.ceiling = burst->top;
        }
    }
}

Status bracket_fit_tones(Burst *burst, bool keep_highlights, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Bracket *bracket = NEW_ZEROED(&arena, Bracket, 1);
    Tone *cubics = NEW(&arena, Tone, burst->count);
    if (arena.failed)
        return FAIL_MEMORY(error);
    bracket->burst = burst;
    bracket->response.linear = format_is_linear(&burst->format);
    bracket->exposures = arena_alloc(&arena, (size_t)burst->count, sizeof *bracket->exposures);
    for (int i = 0; i < burst->count; i++) {
        cubics[i] = burst->frames[i].tone;
        burst->frames[i].tone = gain_tone(1, burst);
    }
    TRY(measure_bracket(bracket, workers, &arena, error));
    for (int i = 0; i < burst->count; i++) {
        Frame *frame = &burst->frames[i];
        const bool near = factor_from_one(frame->exposure) < NEAR_EXPOSURE;
        if (bracket->response.linear)
            frame->tone = gain_tone(1 / frame->exposure, burst);
        else if (!frame->used || (near && !keep_highlights))
            frame->tone = cubics[i];
        else if (curve_tone(&frame->tone, bracket, i, keep_highlights) != OK)
            return FAIL_MEMORY(error);
    }
    settle_ceilings(burst, keep_highlights);
    return OK;
}
