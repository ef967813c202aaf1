/* The spatial spectrum of the noise: demosaicking, resampling and JPEG all colour it. */
#include "burstdn/noise/spectrum.h"

#include "response.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

#include <string.h>

const Taps SCALE_HALVING = {4, {0.125F, 0.375F, 0.375F, 0.125F}};

enum { LEAST_BLOCKS = 12, ENOUGH_BLOCKS = 500 };

static const float MEDIAN_OF_SQUARE = 0.455F; /* of a standard normal */
static const float OUTLIER = 2.5F;            /* times the median energy: something moved */
static const float LEAST_POWER = 1e-4F;       /* over the curve; keeps Wiener gains finite */

/* Leniency towards patchy noise also lets ghosts in, and those of brightness show most. */
static const float MOST_UNEVEN = 1.35F, MOST_UNEVEN_CHROMA = 1.8F;

/* The flattest blocks are used; far fewer of a lone picture, which is its own sample of noise. */
static const float FLAT_SHARE = 0.35F, LONE_FLAT_SHARE = 0.05F;

typedef struct {
    float roughness; /* texture over noise */
    float energy, share;
    float power[2][DCT_AREA]; /* of the residual and of the noise, over the predicted variance */
} Block;

typedef struct {
    const NoiseSamples *samples;
    const Format *format;
    NoiseModel *model;
    CellMaps *cells; /* one for each sample */
    bool lone;       /* the residuals are the picture itself */
    bool measured[MOST_PLANES][SCALES];
} SpectrumStudy;

static Status reduce(Plane *plane, int times, Arena *scratch) {
    for (; times > 0; times--) {
        const Plane window = plane_window(scratch, *plane, rect_grow(plane_rect(*plane), 1));
        *plane = plane_new(scratch, plane->width / 2, plane->height / 2);
        TRY(scratch->failed ? FAILED : filter_halve(*plane, plane_inset(window, 1), &SCALE_HALVING, scratch));
    }
    return OK;
}

static Status collect_blocks(Block *blocks, int *count, const SpectrumStudy *study, int index, int plane,
                             int scale, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const NoiseSample *sample = &study->samples->at[index];
    const CellMaps *cells = &study->cells[index];
    Plane parts[2] = {sample->residual.at[plane], sample->noise.at[plane]};
    for (int i = 0; i < 2; i++)
        TRY(reduce(&parts[i], scale, scratch));
    const Tiling tiling = tiling_of(parts[0].width, parts[0].height, DCT_SIZE, DCT_SIZE);
    for (int i = 0; i < tiling.count; i++) {
        const Rect rect = tiling_rect(tiling, i), under = sample_cells_under(parts[0], rect);
        if (plane_mean(plane_view(sample->coverage, under)) < 1)
            continue;
        Block *block = &blocks[(*count)++];
        const float scaling = 1 / plane_mean(plane_view(cells->variances.at[plane], under));
        *block = (Block){.roughness = plane_mean(plane_view(cells->textures.at[0], under)) /
                                      plane_mean(plane_view(cells->variances.at[0], under)),
                         .share = sample->share};
        for (int part = 0; part < 2; part++) {
            kernels.dct_block(block->power[part], plane_at(parts[part], rect.x, rect.y), parts[part].stride);
            for (int k = 0; k < DCT_AREA; k++)
                block->energy += block->power[part][k] = square(block->power[part][k]) * scaling;
        }
        if (study->lone) { /* judged by its broad shapes, so that the choice does not favour weak noise */
            const float *power = block->power[0];
            block->roughness =
                power[1] + power[DCT_SIZE] + power[2] + power[2 * (ptrdiff_t)DCT_SIZE] + power[DCT_SIZE + 1];
            block->energy -= power[0];
        }
    }
    return OK;
}

static int keep_flat_and_still(Block *blocks, int count, float flat_share, float *values) {
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < count; i++)
            values[i] = pass ? blocks[i].energy : blocks[i].roughness;
        const float limit = pass ? OUTLIER * median(values, count) : quantile(values, count, flat_share);
        int kept = 0;
        for (int i = 0; i < count; i++)
            if ((pass ? blocks[i].energy : blocks[i].roughness) <= limit)
                blocks[kept++] = blocks[i];
        count = kept;
    }
    return count;
}

/* Powers are cut down to nine times their mean as the median tells it, which is three deviations; but not
 * below a multiple of this quantile, since JPEG sets most high coefficients to zero, and their median with
 * them. */
static const float CUT_VARIANCES = 9, SPARSE_QUANTILE = 0.9F, SPARSE_MULTIPLE = 3;

/* The mean power of a coefficient, with values beyond three deviations cut down to that. */
static float robust_power(const Block *blocks, int count, int part, int k, float *values) {
    const int step = divide_up(count, ENOUGH_BLOCKS);
    int used = 0;
    for (int i = 0; i < count; i += step)
        values[used++] = blocks[i].power[part][k];
    const float limit = max_float(CUT_VARIANCES / MEDIAN_OF_SQUARE * median(values, used),
                                  SPARSE_MULTIPLE * quantile(values, used, SPARSE_QUANTILE));
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += min_float(blocks[i].power[part][k], limit);
    return sum / (float)count;
}

static void smooth_spectrum(float spectrum[DCT_AREA]) {
    for (int step = 1; step <= DCT_SIZE; step *= DCT_SIZE) {
        float before[DCT_AREA];
        memcpy(before, spectrum, sizeof before);
        for (int k = 0; k < DCT_AREA; k++) {
            const int place = k / step % DCT_SIZE;
            spectrum[k] = (2 * before[k] + before[place > 0 ? k - step : k] +
                           before[place < DCT_SIZE - 1 ? k + step : k]) /
                          4;
        }
    }
}

/* The mean over the coefficients whose two frequencies add up to `sum`. */
static float diagonal_mean(const float spectrum[DCT_AREA], int sum) {
    float total = 0;
    const int first = max_int(sum - DCT_SIZE + 1, 0), last = min_int(sum, DCT_SIZE - 1);
    for (int u = first; u <= last; u++)
        total += spectrum[(sum - u) * DCT_SIZE + u];
    return total / (float)(last - first + 1);
}

/* Texture must not pass for noise. White noise is level at high frequencies, where texture is weak, and then
 * nothing above the curve is believed; noise that demosaicking or compression has coloured falls there. */
static void limit_lone_spectrum(float spectrum[DCT_AREA], float floorless) {
    static const float LEVEL = 1.15F; /* the fall that white noise shows by chance */
    static const float MOST = 6;      /* demosaicking and JPEG raise no frequency further above the curve */
    static const float TEXTURE_FALLS[2] = {1.5F, 3}; /* from what noise may have to what only a scene has */
    static const float TEXTURE_SHARE = 0.7F;         /* of the curve of a picture that is textured all over */
    const float fall = (diagonal_mean(spectrum, 8) + diagonal_mean(spectrum, 9)) /
                       (diagonal_mean(spectrum, 11) + diagonal_mean(spectrum, 12));
    const float most = clamp_float(powf(fall / LEVEL, 4), 1, MOST);
    /* Neither level nor a floor: the picture is textured all over, and the curve is mostly of that. */
    const float believed = 1 - TEXTURE_SHARE * floorless * ramp(fall, TEXTURE_FALLS[0], TEXTURE_FALLS[1]);
    /* The lowest coefficients chose the blocks, so they take the value of the next ones. */
    const float next = diagonal_mean(spectrum, 3);
    for (int k = 0; k < DCT_AREA; k++)
        spectrum[k] = believed * min_float(k % DCT_SIZE + k / DCT_SIZE < 3 ? next : spectrum[k], most);
}

static float fine_energy_between(const Block *blocks, int count, float from, float to, float *values) {
    const int first = (int)(from * (float)count), used = max_int((int)(to * (float)count) - first, 1);
    for (int i = 0; i < used; i++)
        values[i] = blocks[first + i].energy - blocks[first + i].roughness;
    return median(values, used);
}

/* Noise is a floor: the flattest blocks hold as much fine energy as the next ones. Texture's keeps rising.
 * Returns 0 for a floor, up to 1 for none. */
static float lack_of_floor(Block *blocks, int count, float *values) {
    static const float NEXT_FLATTEST[2] = {0.2F, 0.4F}; /* quantiles of roughness */
    /* From the flattest to those: the most that noisy pictures show, and the least that clean ones do. */
    static const float NOISY_RISE = 1.5F, CLEAN_RISE = 2.1F;
    if (count < ENOUGH_BLOCKS)
        return 0;
    sort_by_leading_float(blocks, count, sizeof *blocks);
    const float flattest =
        max_float(fine_energy_between(blocks, count, 0, LONE_FLAT_SHARE, values), LEAST_POWER);
    return ramp(fine_energy_between(blocks, count, NEXT_FLATTEST[0], NEXT_FLATTEST[1], values) / flattest,
                NOISY_RISE, CLEAN_RISE);
}

/* A camera's own noise reduction makes noise patchy, so that places differ more than chance explains. */
static float unevenness(const Block *blocks, int count, float *values) {
    static const float BY_CHANCE = 1.35F; /* the ratio of the quartiles of blocks' energies */
    for (int i = 0; i < count; i++)
        values[i] = blocks[i].energy;
    return max_float(quantile(values, count, 0.75F) / quantile(values, count, 0.25F) / BY_CHANCE, 1);
}

static Status measure_spectrum(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    SpectrumStudy *study = (SpectrumStudy *)context;
    const int plane = index % study->model->channels, scale = index / study->model->channels;
    const int most = study->samples->count * (SAMPLE_SIDE / DCT_SIZE) * (SAMPLE_SIDE / DCT_SIZE) >> 2 * scale;
    Block *blocks = NEW(scratch, Block, most);
    float *values = NEW(scratch, float, most);
    int count = 0;
    for (int i = 0; i < study->samples->count; i++)
        TRY(scratch->failed ? FAILED : collect_blocks(blocks, &count, study, i, plane, scale, scratch));
    /* JPEG makes noise so patchy that it has no floor either. */
    const float floorless =
        study->lone && !plane && !study->format->lossy ? lack_of_floor(blocks, count, values) : 0;
    count = keep_flat_and_still(blocks, count, study->lone ? LONE_FLAT_SHARE : FLAT_SHARE, values);
    if (scale == 0)
        study->model->unevenness[plane] =
            min_float(unevenness(blocks, count, values), plane ? MOST_UNEVEN_CHROMA : MOST_UNEVEN);
    if (count < (scale ? LEAST_BLOCKS : 1) || (study->lone && scale))
        return OK;
    float share = 0;
    for (int i = 0; i < count; i++)
        share += blocks[i].share / (float)count;
    float(*spectra)[DCT_AREA] = study->model->spectra[plane][scale];
    /* With n other frames of variance W each, and a reference of variance R:
     *     noise    = (mean of even - mean of odd) / sqrt(1/even + 1/odd)    has variance W
     *     residual = reference - mean of the others                         has variance R + W / n
     * so R = residual - share * W, with share = 1 / n. A small n makes that difference unsure, hence its
     * floor. */
    for (int k = 0; k < DCT_AREA; k++) {
        const float residual = max_float(robust_power(blocks, count, 0, k, values), LEAST_POWER);
        const float warped =
            share > 0 ? max_float(robust_power(blocks, count, 1, k, values), LEAST_POWER) : residual;
        spectra[OF_REFERENCE][k] = max_float(residual - share * warped, residual / 4);
        spectra[OF_WARPED][k] = warped;
    }
    for (int kind = 0; kind < NOISE_KINDS; kind++) {
        if (study->lone)
            limit_lone_spectrum(spectra[kind], floorless);
        if (count < ENOUGH_BLOCKS)
            smooth_spectrum(spectra[kind]);
    }
    study->measured[plane][scale] = true;
    return OK;
}

/* For a scale with too few blocks: the finer scale's lower half, through the halving filter.
 * Coefficient u here is frequency w = pi u / 16 there. The taps (1 3 3 1) / 8 pass cos^3(w / 2) of it, so
 * cos^6 of its power in each axis; and an orthonormal coefficient of a quarter as many samples has a quarter
 * of the power. */
static void infer_spectrum(float spectrum[DCT_AREA], const float *finer) {
    for (int k = 0; k < DCT_AREA; k++) {
        const int u = k % DCT_SIZE, v = k / DCT_SIZE;
        const float response =
            cosf((float)M_PI * (float)u / (4 * DCT_SIZE)) * cosf((float)M_PI * (float)v / (4 * DCT_SIZE));
        spectrum[k] = finer ? finer[v / 2 * DCT_SIZE + u / 2] * powf(response, 6) / 4 : 1;
    }
}

/* A sensor's noise is white, so for a lone raw frame a made-up sample is exact. */
static Status invent_noise(const NoiseSample *sample, const SpectrumStudy *study, Random *random,
                           Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Planes mosaic;
    const Rect around = rect_grow(sample->region, MOSAIC_MARGIN);
    TRY(colour_compose(&mosaic, &sample->mean, study->format, sample->region, around, scratch));
    for (int y = 0; y < around.height; y++) {
        for (int x = 0; x < around.width; x++) {
            const NoiseCurve *curve =
                &study->model->curves[format_colour_at(study->format, around.x + x, around.y + y)];
            float *at = plane_at(mosaic.at[0], x, y);
            *at = sqrtf(curve_at(curve, *at)) * random_normal(random);
        }
    }
    return mosaic_split(&sample->residual, plane_inset(mosaic.at[0], MOSAIC_MARGIN), study->format,
                        sample->region, scratch);
}

/* How much more than noise two frames differ in the textured cells, for their texture. */
static Status measure_tolerance(const SpectrumStudy *study, Arena *scratch) {
    enum { CELLS = SAMPLE_SIDE / CELL };
    /* Any resampling misses by the first; more than the second is a misfit, not aliasing. */
    static const float LEAST = 0.01F, MOST = 0.15F;
    float *excesses = NEW(scratch, float, study->samples->count *CELLS *CELLS / 4);
    const float noise_factor = noise_box_factor(study->model, 0, OF_REFERENCE, 1, 1) +
                               noise_box_factor(study->model, 0, OF_WARPED, 1, 1);
    int count = 0;
    for (int i = 0; excesses && !study->lone && i < study->samples->count * CELLS * CELLS / 4; i++) {
        const int index = i / (CELLS * CELLS / 4), place = i % (CELLS * CELLS / 4);
        const NoiseSample *sample = &study->samples->at[index];
        const Rect under = {place % (CELLS / 2) * 2, place / (CELLS / 2) * 2, 2, 2};
        const float noise = noise_factor * plane_mean(plane_view(study->cells[index].variances.at[0], under));
        const float texture = plane_mean(plane_view(study->cells[index].textures.at[0], under));
        if (texture < noise || plane_mean(plane_view(sample->coverage, under)) < 1)
            continue;
        /* The residual has variance R + W / n and the noise W; this sum has R + W, as one pair of frames. */
        float difference = 0;
        for (int k = 0; k < DCT_AREA; k++) {
            const int x = under.x * CELL + k % DCT_SIZE, y = under.y * CELL + k / DCT_SIZE;
            difference += square(*plane_at(sample->residual.at[0], x, y)) +
                          (1 - sample->share) * square(*plane_at(sample->noise.at[0], x, y));
        }
        excesses[count++] = (difference / DCT_AREA - noise) / texture;
    }
    study->model->texture_tolerance = excesses ? clamp_float(median(excesses, count), LEAST, MOST) : 0;
    return excesses ? OK : FAILED;
}

/* The power that a block of 8 samples has at this coefficient's frequency, over that at none. */
static float block_power(int coefficient, int scale) {
    const float angle = (float)M_PI * (float)coefficient / (float)(2 << scale);
    return coefficient ? square(sinf(angle) / angle) : 1;
}

/* A JPEG rounds each block's mean to a step s. In a dark sky most blocks round alike in all frames, so the
 * flat places show no noise; but the rest are blotches of variance s^2 / 12 in an orthonormal coefficient,
 * and a quarter of that with each halving. */
static void allow_for_rounding(const SpectrumStudy *study, int plane) {
    const Format *format = study->format;
    const float step = format->quantisation[plane > 0].mean / (format->white - format->black);
    float predicted = (float)TINY;
    for (int i = 0; i < study->samples->count; i++)
        predicted += plane_mean(study->cells[i].variances.at[plane]) / (float)study->samples->count;
    for (int scale = 0; scale < SCALES && study->samples->count; scale++) {
        for (int k = 0; k < DCT_AREA; k++) {
            const float least = square(step / (float)(1 << scale)) / 12 / predicted *
                                block_power(k % DCT_SIZE, scale) * block_power(k / DCT_SIZE, scale);
            for (int kind = 0; kind < NOISE_KINDS; kind++)
                study->model->spectra[plane][scale][kind][k] =
                    max_float(study->model->spectra[plane][scale][kind][k], least);
        }
    }
}

Status spectrum_measure(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                        const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const bool alone = samples->count && samples->at[0].share == 0, mosaic = format->layout == LAYOUT_MOSAIC;
    SpectrumStudy study = {samples,          format, model, NEW(&arena, CellMaps, samples->count),
                           alone && !mosaic, {{0}}};
    Random random = {0};
    for (int i = 0; i < samples->count; i++)
        if (arena.failed ||
            noise_map_cells(&study.cells[i], &samples->at[i].mean, model, format, &arena) != OK ||
            (alone && mosaic && invent_noise(&samples->at[i], &study, &random, &arena) != OK))
            return FAIL_MEMORY(error);
    TRY(parallel_for(workers, model->channels * SCALES, measure_spectrum, &study, error));
    for (int p = 0; p < model->channels; p++)
        for (int scale = 0; scale < SCALES; scale++)
            for (int kind = 0; kind < NOISE_KINDS && !study.measured[p][scale]; kind++)
                infer_spectrum(model->spectra[p][scale][kind],
                               scale ? model->spectra[p][scale - 1][kind] : NULL);
    for (int p = 0; p < model->channels && !study.lone; p++)
        allow_for_rounding(&study, p);
    if (measure_tolerance(&study, &arena) != OK)
        return FAIL_MEMORY(error);
    /* Filters against shake restore all that the best frame has, what resampling took included. */
    if (model->reference_filters[0].data)
        return OK;
    return response_measure(model, samples, study.cells, format, workers, error);
}
