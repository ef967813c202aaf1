/* The spatial spectrum of the noise: demosaicking, resampling and JPEG all colour it. */
#include "burstdn/estimators.h"
#include "burstdn/numeric.h"

#include <string.h>

const Taps SCALE_HALVING = {4, {0.125F, 0.375F, 0.375F, 0.125F}};

enum { LEAST_BLOCKS = 12, ENOUGH_BLOCKS = 500 };

static const float MEDIAN_OF_SQUARE = 0.455F; /* of a standard normal */
static const float OUTLIER = 2.5F;            /* times the median energy: something moved */
static const float LEAST_POWER = 1e-4F;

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
} Job;

static Status reduce(Plane *plane, int times, Arena *scratch) {
    for (; times > 0; times--) {
        const Plane window = plane_window(scratch, *plane, rect_grow(plane_rect(*plane), 1));
        *plane = plane_new(scratch, plane->width / 2, plane->height / 2);
        TRY(scratch->failed ? FAILED : filter_halve(*plane, plane_inset(window, 1), &SCALE_HALVING, scratch));
    }
    return OK;
}

static Status collect_blocks(Block *blocks, int *count, const Job *job, int index, int plane, int scale,
                             Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const NoiseSample *sample = &job->samples->at[index];
    const CellMaps *cells = &job->cells[index];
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
        if (job->lone) { /* judged by its broad shapes, so that the choice does not favour weak noise */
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
        const float limit =
            pass ? OUTLIER * quantile(values, count, 0.5F) : quantile(values, count, flat_share);
        int kept = 0;
        for (int i = 0; i < count; i++)
            if ((pass ? blocks[i].energy : blocks[i].roughness) <= limit)
                blocks[kept++] = blocks[i];
        count = kept;
    }
    return count;
}

/* The mean power of a coefficient, with values beyond three deviations cut down to that. */
static float robust_power(const Block *blocks, int count, int part, int k, float *values) {
    const int step = divide_up(count, ENOUGH_BLOCKS);
    int used = 0;
    for (int i = 0; i < count; i += step)
        values[used++] = blocks[i].power[part][k];
    /* JPEG sets most high coefficients to zero, and their median with them. */
    const float limit =
        max_float(9 / MEDIAN_OF_SQUARE * quantile(values, used, 0.5F), 3 * quantile(values, used, 0.9F));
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
    static const float LEVEL = 1.15F, MOST = 6;
    const float fall = (diagonal_mean(spectrum, 8) + diagonal_mean(spectrum, 9)) /
                       (diagonal_mean(spectrum, 11) + diagonal_mean(spectrum, 12));
    const float most = clamp_float(powf(fall / LEVEL, 4), 1, MOST);
    /* Neither level nor a floor: the picture is textured all over, and the curve is mostly of that. */
    const float believed = 1 - 0.7F * floorless * ramp(fall, 1.5F, 3);
    /* The lowest coefficients chose the blocks, so they take the value of the next ones. */
    const float next = diagonal_mean(spectrum, 3);
    for (int k = 0; k < DCT_AREA; k++)
        spectrum[k] = believed * min_float(k % DCT_SIZE + k / DCT_SIZE < 3 ? next : spectrum[k], most);
}

static float fine_energy_between(const Block *blocks, int count, float from, float to, float *values) {
    const int first = (int)(from * (float)count), used = max_int((int)(to * (float)count) - first, 1);
    for (int i = 0; i < used; i++)
        values[i] = blocks[first + i].energy - blocks[first + i].roughness;
    return quantile(values, used, 0.5F);
}

/* Noise is a floor: the flattest blocks hold as much fine energy as the next ones. Texture's keeps rising.
 * Returns 0 for a floor, up to 1 for none. */
static float lack_of_floor(Block *blocks, int count, float *values) {
    static const float NOISY_RISE = 1.5F, CLEAN_RISE = 2.1F;
    if (count < ENOUGH_BLOCKS)
        return 0;
    sort_by_leading_float(blocks, count, sizeof *blocks);
    const float flattest =
        max_float(fine_energy_between(blocks, count, 0, LONE_FLAT_SHARE, values), LEAST_POWER);
    return ramp(fine_energy_between(blocks, count, 0.2F, 0.4F, values) / flattest, NOISY_RISE, CLEAN_RISE);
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
    Job *job = (Job *)context;
    const int plane = index % job->model->channels, scale = index / job->model->channels;
    const int most = job->samples->count * (SAMPLE_SIDE / DCT_SIZE) * (SAMPLE_SIDE / DCT_SIZE) >> 2 * scale;
    Block *blocks = NEW(scratch, Block, most);
    float *values = NEW(scratch, float, most);
    int count = 0;
    for (int i = 0; i < job->samples->count; i++)
        TRY(scratch->failed ? FAILED : collect_blocks(blocks, &count, job, i, plane, scale, scratch));
    /* JPEG makes noise so patchy that it has no floor either. */
    const float floorless =
        job->lone && !plane && !job->format->lossy ? lack_of_floor(blocks, count, values) : 0;
    count = keep_flat_and_still(blocks, count, job->lone ? LONE_FLAT_SHARE : FLAT_SHARE, values);
    if (scale == 0)
        job->model->unevenness[plane] =
            min_float(unevenness(blocks, count, values), plane ? MOST_UNEVEN_CHROMA : MOST_UNEVEN);
    if (count < (scale ? LEAST_BLOCKS : 1) || (job->lone && scale))
        return OK;
    float share = 0;
    for (int i = 0; i < count; i++)
        share += blocks[i].share / (float)count;
    float(*spectra)[DCT_AREA] = job->model->spectra[plane][scale];
    for (int k = 0; k < DCT_AREA; k++) {
        const float residual = max_float(robust_power(blocks, count, 0, k, values), LEAST_POWER);
        const float warped =
            share > 0 ? max_float(robust_power(blocks, count, 1, k, values), LEAST_POWER) : residual;
        spectra[OF_REFERENCE][k] = max_float(residual - share * warped, residual / 4);
        spectra[OF_WARPED][k] = warped;
    }
    for (int kind = 0; kind < NOISE_KINDS; kind++) {
        if (job->lone)
            limit_lone_spectrum(spectra[kind], floorless);
        if (count < ENOUGH_BLOCKS)
            smooth_spectrum(spectra[kind]);
    }
    job->measured[plane][scale] = true;
    return OK;
}

/* For a scale with too few blocks: the finer scale's lower half, through the halving filter. */
static void infer_spectrum(float spectrum[DCT_AREA], const float *finer) {
    for (int k = 0; k < DCT_AREA; k++) {
        const int u = k % DCT_SIZE, v = k / DCT_SIZE;
        const float response =
            cosf((float)M_PI * (float)u / (4 * DCT_SIZE)) * cosf((float)M_PI * (float)v / (4 * DCT_SIZE));
        spectrum[k] = finer ? finer[v / 2 * DCT_SIZE + u / 2] * powf(response, 6) / 4 : 1;
    }
}

/* A sensor's noise is white, so for a lone raw frame a made-up sample is exact. */
static Status invent_noise(const NoiseSample *sample, const Job *job, Random *random, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Planes mosaic;
    const Rect around = rect_grow(sample->region, MOSAIC_MARGIN);
    TRY(colour_compose(&mosaic, &sample->mean, job->format, sample->region, around, scratch));
    for (int y = 0; y < around.height; y++) {
        for (int x = 0; x < around.width; x++) {
            const NoiseCurve *curve =
                &job->model->curves[format_colour_at(job->format, around.x + x, around.y + y)];
            float *at = plane_at(mosaic.at[0], x, y);
            *at = sqrtf(curve_at(curve, *at)) * random_normal(random);
        }
    }
    return mosaic_split(&sample->residual, plane_inset(mosaic.at[0], MOSAIC_MARGIN), job->format,
                        sample->region, scratch);
}

/* How much more than noise two frames differ in the textured cells, for their texture. */
static Status measure_tolerance(const Job *job, Arena *scratch) {
    enum { CELLS = SAMPLE_SIDE / CELL };
    static const float LEAST = 0.01F, MOST = 0.15F;
    float *excesses = NEW(scratch, float, job->samples->count *CELLS *CELLS / 4);
    const float noise_factor = noise_box_factor(job->model, 0, OF_REFERENCE, 1, 1) +
                               noise_box_factor(job->model, 0, OF_WARPED, 1, 1);
    int count = 0;
    for (int i = 0; excesses && !job->lone && i < job->samples->count * CELLS * CELLS / 4; i++) {
        const int index = i / (CELLS * CELLS / 4), place = i % (CELLS * CELLS / 4);
        const NoiseSample *sample = &job->samples->at[index];
        const Rect under = {place % (CELLS / 2) * 2, place / (CELLS / 2) * 2, 2, 2};
        const float noise = noise_factor * plane_mean(plane_view(job->cells[index].variances.at[0], under));
        const float texture = plane_mean(plane_view(job->cells[index].textures.at[0], under));
        if (texture < noise || plane_mean(plane_view(sample->coverage, under)) < 1)
            continue;
        float difference = 0;
        for (int k = 0; k < DCT_AREA; k++) {
            const int x = under.x * CELL + k % DCT_SIZE, y = under.y * CELL + k / DCT_SIZE;
            difference += square(*plane_at(sample->residual.at[0], x, y)) +
                          (1 - sample->share) * square(*plane_at(sample->noise.at[0], x, y));
        }
        excesses[count++] = (difference / DCT_AREA - noise) / texture;
    }
    job->model->texture_tolerance = excesses ? clamp_float(quantile(excesses, count, 0.5F), LEAST, MOST) : 0;
    return excesses ? OK : FAILED;
}

Status spectrum_measure(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                        const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const bool alone = samples->count && samples->at[0].share == 0, mosaic = format->layout == LAYOUT_MOSAIC;
    Job job = {samples, format, model, NEW(&arena, CellMaps, samples->count), alone && !mosaic, {{0}}};
    Random random = {0};
    for (int i = 0; i < samples->count; i++)
        if (arena.failed ||
            noise_map_cells(&job.cells[i], &samples->at[i].mean, model, format, &arena) != OK ||
            (alone && mosaic && invent_noise(&samples->at[i], &job, &random, &arena) != OK))
            return FAIL_MEMORY(error);
    TRY(parallel_for(workers, model->channels * SCALES, measure_spectrum, &job, error));
    for (int p = 0; p < model->channels; p++)
        for (int scale = 0; scale < SCALES; scale++)
            for (int kind = 0; kind < NOISE_KINDS && !job.measured[p][scale]; kind++)
                infer_spectrum(model->spectra[p][scale][kind],
                               scale ? model->spectra[p][scale - 1][kind] : NULL);
    if (measure_tolerance(&job, &arena) != OK)
        return FAIL_MEMORY(error);
    return response_measure(model, samples, job.cells, format, workers, error);
}
