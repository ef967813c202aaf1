/* The noise curve from the burst itself. The deviation is taken between the reference and the mean of the
 * other frames: the reference alone is not resampled, so its variance needs no correction for that, and the
 * noise of the mean is measured and taken off. */
#include "temporal.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { DEFAULT_BINS = 16, LEAST_PER_BIN = 60 };

static const float FLAT_SHARE = 0.3F; /* of a bin's blocks: in the others, aliasing and misfit add to noise */
static const float BURNT_OUT = 0.99F; /* a block this bright has lost its noise to clipping */
static const float OUTLIER = 2.5F;    /* times the bin's median variance: something moved */

typedef struct {
    float key; /* what the blocks are sorted by; NaN if a frame does not cover it */
    float level, texture, residual, noise;
} Block;

typedef struct {
    const NoiseSamples *samples;
    const Format *format;
    Estimation how;
    int side, per_sample; /* of blocks */
    Block *blocks[MOST_PLANES];
    NoiseModel *model;
} CurveStudy;

static float gradient_energy(Plane plane) {
    float sum = 0;
    for (int y = 0; y + 2 < plane.height; y++)
        for (int x = 0; x + 2 < plane.width; x++)
            sum += square(*plane_at(plane, x + 2, y) - *plane_at(plane, x, y)) +
                   square(*plane_at(plane, x, y + 2) - *plane_at(plane, x, y));
    return sum;
}

/* The mean of a box of samples `period` apart. */
static float box_mean(Plane plane, int x, int y, int box, int period) {
    float sum = 0;
    for (int j = 0; j < box; j++)
        for (int i = 0; i < box; i++)
            sum += *plane_at(plane, x + i * period, y + j * period);
    return sum / (float)(box * box);
}

/* `views` are the composed mean, residual and noise. */
static void measure_block(Block blocks[MOST_PLANES], const CurveStudy *study, const NoiseSample *sample,
                          const Planes views[3], Rect rect) {
    const Format *format = study->format;
    const int box = 1 << study->how.scale, period = format->period, span = (box - 1) * period;
    int counts[MOST_PLANES] = {0};
    for (int y = rect.y; y + span < rect.y + rect.height; y++) {
        for (int x = rect.x; x + span < rect.x + rect.width; x++) {
            if (box > 1 && ((x - rect.x) / period % box || (y - rect.y) / period % box))
                continue;
            for (int v = 0; v < views->count; v++) {
                const int c =
                    period > 1 ? format_colour_at(format, sample->region.x + x, sample->region.y + y) : v;
                blocks[c].level += box_mean(views[0].at[v], x, y, box, period);
                blocks[c].residual += square(box_mean(views[1].at[v], x, y, box, period));
                blocks[c].noise += square(box_mean(views[2].at[v], x, y, box, period));
                counts[c]++;
            }
        }
    }
    const float texture = gradient_energy(plane_view(sample->mean.at[0], rect));
    for (int c = 0; c < sample->mean.count; c++) {
        const float share = 1 / (float)counts[c];
        blocks[c] = (Block){blocks[c].level * share, blocks[c].level * share, texture,
                            blocks[c].residual * share, blocks[c].noise * share * sample->share};
    }
}

static Status measure_sample(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const CurveStudy *study = context;
    const NoiseSample *sample = &study->samples->at[index];
    const Planes *const parts[3] = {&sample->mean, &sample->residual, &sample->noise};
    Planes views[3];
    for (int i = 0; i < 3; i++)
        TRY(colour_compose(&views[i], parts[i], study->format, sample->region, sample->region, scratch));
    const Tiling tiling = tiling_of(SAMPLE_SIDE, SAMPLE_SIDE, study->side, study->side);
    for (int i = 0; i < tiling.count; i++) {
        const Rect rect = tiling_rect(tiling, i);
        Block blocks[MOST_PLANES] = {0};
        const bool covered = plane_mean(plane_view(sample->coverage, rect_cells(rect))) == 1;
        if (covered)
            measure_block(blocks, study, sample, views, rect);
        for (int c = 0; c < sample->mean.count; c++)
            study->blocks[c][index * study->per_sample + i] = covered ? blocks[c] : (Block){.key = NAN};
    }
    return OK;
}

/* Starts from the median of the flattest blocks, and averages the blocks that it makes plausible. */
static void add_bin(NoiseCurve *curve, const Block *blocks, int count, float *values) {
    for (int i = 0; i < count; i++)
        values[i] = blocks[i].texture;
    const float flat = quantile(values, count, FLAT_SHARE);
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (blocks[i].texture <= flat)
            values[kept++] = blocks[i].residual;
    const float limit = OUTLIER * median(values, kept);
    double level = 0, residual = 0, noise = 0;
    kept = 0;
    for (int i = 0; i < count; i++) {
        if (blocks[i].texture <= flat && blocks[i].residual <= limit) {
            level += blocks[i].level;
            residual += blocks[i].residual;
            noise += blocks[i].noise;
            kept++;
        }
    }
    curve_add(curve, (float)(level / kept), (float)(fmax(residual - noise, residual / 4) / kept));
}

/* Burnt-out blocks are the flattest of all, and would pull the whole bright end of the curve to nothing. */
static int keep_telling(Block *blocks, int count) {
    int unburnt = 0, kept = 0;
    for (int i = 0; i < count; i++)
        unburnt += blocks[i].key < BURNT_OUT;
    for (int i = 0; i < count; i++)
        if (blocks[i].key < (unburnt ? BURNT_OUT : INFINITY))
            blocks[kept++] = blocks[i];
    return kept;
}

static Status build_curve(const void *context, int channel, Arena *scratch, Error *error) {
    (void)error;
    const CurveStudy *study = context;
    Block *blocks = study->blocks[channel];
    const int count = keep_telling(blocks, study->samples->count * study->per_sample);
    float *values = NEW(scratch, float, count);
    if (!values)
        return FAILED;
    sort_by_leading_float(blocks, count, sizeof *blocks);
    const int bins =
        min_int(study->how.bins ? study->how.bins : clamp_int(count / LEAST_PER_BIN, 1, DEFAULT_BINS), count);
    NoiseCurve *curve = &study->model->curves[channel];
    curve->count = 0;
    for (int bin = 0; bin < bins; bin++) {
        const int first = bin * count / bins, size = (bin + 1) * count / bins - first;
        /* The end bins span the rare tones, where noise changes fastest: they yield a second point. */
        const int tail = !study->how.bins && size >= 4 * LEAST_PER_BIN ? size / 6 : 0;
        const int dark = bin == 0 ? tail : 0, bright = bin == bins - 1 ? tail : 0;
        if (dark)
            add_bin(curve, blocks + first, dark, values);
        add_bin(curve, blocks + first + dark, size - dark - bright, values);
        if (bright)
            add_bin(curve, blocks + first + size - bright, bright, values);
    }
    return OK;
}

Status temporal_curves(NoiseModel *model, const NoiseSamples *samples, const Format *format, Estimation how,
                       const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const int side = DCT_SIZE << how.scale;
    CurveStudy study = {samples, format, how, side, (SAMPLE_SIDE / side) * (SAMPLE_SIDE / side), {0}, model};
    for (int c = 0; c < format_channels(format); c++)
        study.blocks[c] = NEW(&arena, Block, samples->count * study.per_sample);
    if (arena.failed)
        return FAIL_MEMORY(error);
    model->estimator = ESTIMATOR_TEMPORAL;
    TRY(parallel_for(workers, samples->count, measure_sample, &study, error));
    return parallel_for(workers, format_channels(format), build_curve, &study, error);
}
