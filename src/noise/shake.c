/* At each frequency, frame i holds h_i of what the best frame holds. Give each a say s_i. The sum of g_i
 * times frame i then holds as much as the best if g_i = s_i / sum(s_j h_j), and so undoes no more blur than
 * some frame was free of. s = h would leave the least noise (a multichannel Wiener filter); but powers do not
 * tell where blur has turned a weak frequency upside down, and s = h^3 keeps those out.
 *
 * The merge must also leave frames out where something moves, and be the reference alone where it leaves out
 * all. So each other frame f_i gets a substitute, made from the reference r, r + n g_i (f_i - r) + n / (n -
 * 1) (sum(g_j) - 1) r, whose plain mean with r, over n frames in all, is that sum. The ghost weights then act
 * on substitutes as on frames. */
#include "shake.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/interpolator.h"

#include <stdlib.h>

enum { LEAST_SQUARES = 6, STILL_PER_MOVED = 2 };

/* The best frame's power over the noise's, between which differences of power come to be believed. */
static const float TELLING_POWER[2] = {1.3F, 3};

static const float RESAMPLED_WELL =
    0.35F; /* cycles a pixel; the warp blurs what is finer, and that is no shake */

/* Mean responses: even in a sound burst frames lie this far below the best, and below the second they add
 * only blur. */
static const float SHARP = 0.88F, BLURRED = 0.65F, LEAST_WEIGHT = 0.05F;
static const float MOSTLY = 0.7F; /* of the frames */

static const float LEAST_RESPONSE = 0.02F;
static const float LIKE_BLUR_SHARE =
    0.3F; /* of the frames: at any one frequency this many are blurred like the reference */

/* Blur also differs from place to place and with each edge's direction, which the spectra average away. */
static const float TOLERANCE_MARGIN = 5;

static const float SLIGHT_POWER = 0.02F; /* of the scene's: aliasing and exposure change it by this much */

typedef float Response[FREQUENCIES];

typedef struct {
    int *frames, count;       /* those that can be compared, the reference first */
    Response *responses;      /* h, for each of them */
    float *powers;            /* room for one of each */
    Response scene;           /* the best frame's power, less noise */
    Response belief;          /* from 0, where noise hides the scene, to 1 */
    Response totals, squares; /* sum(s h) and sum(s^2) */
} Shake;

static float say_of(float response) {
    return response * response * response;
}

static float smoothed(const float *powers, int index) {
    const int across = index % FOURIER_SIDE - FOURIER_SIDE / 2, down = index / FOURIER_SIDE;
    float sum = 0;
    for (int j = -1; j <= 1; j++)
        for (int i = -1; i <= 1; i++)
            sum += TAPS_TENT.weights[i + 1] * TAPS_TENT.weights[j + 1] *
                   powers[frequency_index(across + i, down + j)];
    return sum;
}

/* The share of white noise's power that the warp keeps along one axis, on average. */
static float kept_by_resampling(float cycles) {
    enum { PHASES = 4 };
    float sum = 0;
    for (int phase = 0; phase < PHASES; phase++) {
        float weights[WARP_TAPS], real = 0, imaginary = 0;
        warp_weights(weights, ((float)phase + 0.5F) / PHASES);
        for (int i = 0; i < WARP_TAPS; i++) {
            real += weights[i] * cosf(2 * (float)M_PI * cycles * (float)i);
            imaginary += weights[i] * sinf(2 * (float)M_PI * cycles * (float)i);
        }
        sum += square(real) + square(imaginary);
    }
    return sum / PHASES;
}

/* With powers P = h^2 S + n and their product C = h_i h_r S, sqrt(P_i P_r) - |C| is n if the two frames have
 * one blur, and more if not. Returns the reference's n, which resampling has not lowered. */
static float noise_at(const Shake *shake, const Traits *traits, int k) {
    for (int i = 1; i < shake->count; i++) {
        const FramePowers *powers = &traits[shake->frames[i]].powers;
        shake->powers[i - 1] =
            sqrtf(smoothed(powers->textured, k) * smoothed(powers->textured_reference, k)) -
            fabsf(smoothed(powers->shared, k));
    }
    const float kept = kept_by_resampling(frequency_at(k).across) * kept_by_resampling(frequency_at(k).down);
    return max_float(quantile(shake->powers, shake->count - 1, LIKE_BLUR_SHARE), 0) / sqrtf(kept) +
           (float)TINY;
}

/* Leaves each frame's power in its response, and returns the best. */
static float compare_powers(Shake *shake, const Traits *traits, int k, float noise) {
    const FramePowers *reference = &traits[shake->frames[0]].powers;
    for (int i = 0; i < shake->count; i++) {
        const Traits *own = &traits[shake->frames[i]];
        const float ratio =
            smoothed(own->powers.textured, k) / (smoothed(own->powers.textured_reference, k) + (float)TINY);
        shake->powers[i] = shake->responses[i][k] =
            smoothed(reference->textured, k) * ratio - (own->variance - 1) * noise;
    }
    /* The best of many frames would be the luckiest, so what chance explains is taken for the usual power.
     * Scene and noise interfere, which gives a power the variance 2 S n + n^2. */
    const float usual = median(shake->powers, shake->count), scene = max_float(usual - noise, 0);
    const float chance =
        sqrtf((2 * scene * noise + square(noise)) / (float)reference->textured_count) + SLIGHT_POWER * scene;
    float best = 0;
    for (int i = 0; i < shake->count; i++) {
        shake->responses[i][k] = usual + shrink_towards_zero(shake->responses[i][k] - usual, chance);
        best = max_float(best, shake->responses[i][k]);
    }
    return best;
}

/* The next lower frequency in about the same direction. */
static int inward_of(int across, int down) {
    const float ring = (float)max_int(abs(across), down), shrink = (ring - 1) / max_float(ring, 1);
    return frequency_index((int)lroundf(shrink * (float)across), (int)lroundf(shrink * (float)down));
}

/* Where noise hides the scene, a frame is taken to be as blurred as at the frequency below. */
static void settle_frequency(Shake *shake, const Traits *traits, int k, int inward) {
    const float noise = noise_at(shake, traits, k), best = compare_powers(shake, traits, k, noise);
    shake->scene[k] = max_float(best - noise, 0) + (float)TINY;
    shake->belief[k] =
        k == frequency_index(0, 0) ? 0 : ramp(best / noise, TELLING_POWER[0], TELLING_POWER[1]);
    shake->totals[k] = shake->squares[k] = 0;
    for (int i = 0; i < shake->count; i++) {
        const float lost = min_float((best - shake->responses[i][k]) / shake->scene[k], 1);
        const float below = k == inward ? 1 : shake->responses[i][inward];
        const float response = shake->responses[i][k] =
            max_float(below + shake->belief[k] * (sqrtf(1 - lost) - below), LEAST_RESPONSE);
        shake->totals[k] += say_of(response) * response;
        shake->squares[k] += square(say_of(response));
    }
}

static void settle_responses(Shake *shake, const Traits *traits) {
    for (int ring = 0; ring < FOURIER_ROWS; ring++) {
        for (int k = 0; k < FREQUENCIES; k++) {
            const int across = k % FOURIER_SIDE - FOURIER_SIDE / 2, down = k / FOURIER_SIDE;
            if (max_int(abs(across), down) == ring)
                settle_frequency(shake, traits, k, inward_of(across, down));
        }
    }
}

/* The mean over the fine detail that can be told from noise. */
static float mean_in_detail(const Shake *shake, const float *values) {
    float sum = (float)TINY, total = (float)TINY;
    for (int k = 0; k < FREQUENCIES; k++) {
        const float weight =
            hypotf(frequency_at(k).across, frequency_at(k).down) < RESAMPLED_WELL ? shake->belief[k] : 0;
        sum += weight * values[k];
        total += weight;
    }
    return sum / total;
}

/* If the reference and most other frames are as sharp as any, the few blurred ones are simply left to count
 * less. */
static bool weigh_whole_frames(NoiseModel *model, const Shake *shake) {
    int sharp = 0;
    for (int i = 0; i < shake->count; i++) {
        const float response = mean_in_detail(shake, shake->responses[i]);
        model->frames[shake->frames[i]].shortfall = (1 - LEAST_WEIGHT) * ramp(response, SHARP, BLURRED);
        sharp += response >= SHARP;
    }
    return model->frames[shake->frames[0]].shortfall == 0 && (float)sharp >= MOSTLY * (float)shake->count;
}

/* The power that the mean of a box of this side passes. */
static float box_power(Frequency frequency, int side) {
    const float cycles[2] = {frequency.across, frequency.down};
    float response = 1;
    for (int axis = 0; axis < 2; axis++)
        if (cycles[axis] != 0)
            response *= sinf((float)M_PI * cycles[axis] * (float)side) /
                        ((float)side * sinf((float)M_PI * cycles[axis]));
    return square(response);
}

static Tolerance tolerance_of(const Shake *shake, int place) {
    float fine = 0, coarse = 0, within_cells = (float)TINY;
    for (int k = 0; k < FREQUENCIES; k++) {
        const float difference =
            shake->scene[k] * square(shake->responses[place][k] - shake->responses[0][k]);
        fine += difference;
        coarse += difference * box_power(frequency_at(k), 2 * CELL);
        within_cells +=
            shake->scene[k] * square(shake->responses[0][k]) * (1 - box_power(frequency_at(k), CELL));
    }
    return (Tolerance){TOLERANCE_MARGIN * fine / within_cells, TOLERANCE_MARGIN * coarse / within_cells};
}

/* The response at a frequency of a working plane, which is a lower one of the pixels if the plane is
 * subsampled. */
static float response_in_plane(const float *response, int across, int down, const Format *format, int plane) {
    const int shift_x = plane ? format->shift_x : 0, shift_y = plane ? format->shift_y : 0;
    return response[frequency_index(across / (1 << shift_x), down / (1 << shift_y))];
}

/* The taps nearest to the response, tapered against ringing; they pass exactly as much of a flat picture as
 * it does. */
static Plane filter_for(const float *response, const Format *format, int plane, Arena *arena) {
    enum { HALF = FOURIER_SIDE / 2 };
    const int radius = plane && (format->shift_x || format->shift_y) ? HALVED_SHAKE_RADIUS : SHAKE_RADIUS,
              side = 2 * radius + 1;
    const Plane taps = plane_zeroed(arena, side, side);
    if (!taps.data)
        return taps;
    float cosines[FOURIER_SIDE], tapers[2 * SHAKE_RADIUS + 1], total = 0, taper_total = 0;
    for (int i = 0; i < FOURIER_SIDE; i++)
        cosines[i] = cosf(2 * (float)M_PI * (float)i / FOURIER_SIDE) / square(FOURIER_SIDE);
    for (int i = 0; i < side; i++)
        taper_total += tapers[i] = 1 - powf((float)(i - radius) / (float)(radius + 1), 4);
    for (int k = 0; k < FOURIER_SIDE * FOURIER_SIDE; k++) {
        const int across = k % FOURIER_SIDE - HALF, down = k / FOURIER_SIDE - HALF;
        const float value = response_in_plane(response, across, down, format, plane);
        for (int y = 0; y < side; y++)
            for (int x = 0; x < side; x++)
                *plane_at(taps, x, y) +=
                    value * cosines[(across * (x - radius) + down * (y - radius)) & (FOURIER_SIDE - 1)];
    }
    for (int i = 0; i < side * side; i++)
        total += *plane_at(taps, i % side, i / side) *= tapers[i % side] * tapers[i / side];
    const float missing = (response[frequency_index(0, 0)] - total) / square(taper_total);
    for (int i = 0; i < side * side; i++)
        *plane_at(taps, i % side, i / side) += missing * tapers[i % side] * tapers[i / side];
    return taps;
}

static void make_filters(Plane filters[MOST_PLANES], const float *response, const Format *format,
                         Arena *arena) {
    for (int p = 0; p < format_channels(format); p++)
        filters[p] = p == 2 ? filters[1] : filter_for(response, format, p, arena);
}

/* The power of each DCT coefficient: it holds both diagonals. */
static void spread_over_blocks(float out[SCALES][DCT_AREA], const float *powers, const Format *format,
                               int plane) {
    const int per_coefficient = FOURIER_SIDE / (2 * DCT_SIZE);
    for (int scale = 0; scale < SCALES; scale++) {
        for (int k = 0; k < DCT_AREA; k++) {
            const int across = per_coefficient * (k % DCT_SIZE) >> scale,
                      down = per_coefficient * (k / DCT_SIZE) >> scale;
            out[scale][k] = (response_in_plane(powers, across, down, format, plane) +
                             response_in_plane(powers, -across, down, format, plane)) /
                            2;
        }
    }
}

/* A frame's variance counts g^2 times, where in the plain mean it counts 1 / n^2 times. The reference's never
 * counts less than there: where the others are left out, it is unfiltered and all that is left. */
static void account_for_noise(NoiseModel *model, const Shake *shake, const Format *format) {
    const float count = (float)shake->count;
    Response rises[NOISE_KINDS];
    for (int k = 0; k < FREQUENCIES; k++) {
        const float own = square(say_of(shake->responses[0][k])), scale = square(count / shake->totals[k]);
        rises[OF_REFERENCE][k] = max_float(scale * own, 1);
        rises[OF_WARPED][k] = scale * (shake->squares[k] - own) / (count - 1);
    }
    for (int p = 0; p < format_channels(format); p++)
        for (int kind = 0; kind < NOISE_KINDS; kind++)
            spread_over_blocks(model->shake_noise[p][kind], rises[kind], format, p);
}

static void design(NoiseModel *model, const Shake *shake, const Format *format) {
    const float count = (float)shake->count;
    Response gains, of_reference;
    for (int k = 0; k < FREQUENCIES; k++)
        of_reference[k] = -count / (count - 1);
    for (int i = 0; i < shake->count; i++) {
        FrameModel *frame = &model->frames[shake->frames[i]];
        for (int k = 0; k < FREQUENCIES; k++) {
            gains[k] = count * say_of(shake->responses[i][k]) / shake->totals[k];
            of_reference[k] += gains[k] / (count - 1);
        }
        frame->shortfall = max_float(
            1 - mean_in_detail(shake, shake->responses[i]) / mean_in_detail(shake, shake->responses[0]), 0);
        frame->blur = tolerance_of(shake, i);
        if (i > 0)
            make_filters(frame->filters, gains, format, &model->memory);
    }
    make_filters(model->reference_filters, of_reference, format, &model->memory);
    account_for_noise(model, shake, format);
}

/* Where much has moved, the rest has mostly moved a little, and the powers are of different things. */
static bool can_be_compared(const Traits *traits, const Frame *frame) {
    const FramePowers *powers = &traits->powers;
    return traits_are_alike(traits, frame) && powers->textured_count >= LEAST_SQUARES &&
           powers->textured_count >= STILL_PER_MOVED * powers->moved_count;
}

Status shake_design(NoiseModel *model, const Burst *burst, const Traits *traits, Error *error) {
    SCOPED_ARENA(arena);
    Shake shake = {.frames = NEW(&arena, int, burst->count),
                   .count = 1,
                   .powers = NEW(&arena, float, burst->count),
                   .responses = NEW(&arena, Response, burst->count)};
    if (arena.failed)
        return FAIL_MEMORY(error);
    shake.frames[0] = burst->reference;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && i != burst->reference && can_be_compared(&traits[i], &burst->frames[i]))
            shake.frames[shake.count++] = i;
    if (shake.count == 1)
        return OK;
    settle_responses(&shake, traits);
    if (!weigh_whole_frames(model, &shake))
        design(model, &shake, &burst->format);
    return model->memory.failed ? FAIL_MEMORY(error) : OK;
}
