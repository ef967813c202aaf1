/* Runs a single-picture estimator over the reference, channel by channel. */
#include "single.h"

#include "pca.h"
#include "percentile.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

enum { PIECE_SIDE = 256, MOST_PIECES = 64 };

typedef struct {
    const Burst *burst;
    Estimation how;
    Sheet *sheets[MOST_PLANES];
    int counts[MOST_PLANES];
    NoiseModel *model;
} SheetSet;

/* Every `period`th sample from (x, y), averaged in boxes. */
static Plane lattice(Plane plane, int x, int y, int period, int box, Arena *arena) {
    const Plane out = plane_zeroed(arena, divide_up(plane.width - x, period) / box,
                                   divide_up(plane.height - y, period) / box);
    for (int j = 0; out.data && j < out.height * box; j++)
        for (int i = 0; i < out.width * box; i++)
            *plane_at(out, i / box, j / box) +=
                *plane_at(plane, x + i * period, y + j * period) / (float)(box * box);
    return out;
}

static Status add_piece(SheetSet *set, Rect rect, Arena *arena, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const Burst *burst = set->burst;
    const Format *format = &burst->format;
    const int period = format->period, box = 1 << set->how.scale;
    Planes planes, channels = {.count = 1};
    if (period > 1) {
        TRY(burst_fetch_brightness(burst, burst->reference, rect, &channels.at[0], scratch, error));
    } else {
        const Rect even = {rect.x, rect.y, round_up(rect.width, 2), round_up(rect.height, 2)};
        TRY(burst_fetch(burst, burst->reference, even, &planes, scratch, error));
        if (colour_compose(&channels, &planes, format, even, rect, scratch) != OK)
            return FAIL_MEMORY(error);
    }
    for (int phase = 0; phase < period * period && min_int(rect.width, rect.height) >= period; phase++) {
        const int x = phase % period, y = phase / period;
        Planes pixels = {.count = channels.count};
        for (int c = 0; c < channels.count; c++)
            pixels.at[c] = lattice(channels.at[c], x, y, period, box, arena);
        for (int c = 0; c < channels.count; c++) {
            const int channel = period > 1 ? format_colour_at(format, rect.x + x, rect.y + y) : c;
            set->sheets[channel][set->counts[channel]++] = (Sheet){pixels.at[c], pixels};
        }
    }
    return arena->failed ? FAIL_MEMORY(error) : OK;
}

static Status estimate_channel(const void *context, int channel, Arena *scratch, Error *error) {
    (void)error;
    const SheetSet *set = context;
    const Format *format = &set->burst->format;
    NoiseCurve *curve = &set->model->curves[channel];
    if (set->how.estimator != ESTIMATOR_PCA)
        return percentile_curve(curve, set->sheets[channel], set->counts[channel], set->how.bins, scratch);
    const float rounding = 1 / (12 * square((format->white - format->black) * (float)(1 << set->how.scale)));
    return pca_curve(curve, set->sheets[channel], set->counts[channel], set->how.bins, rounding, scratch);
}

/* A small picture whole; of a large one, pieces spread over it. */
static int choose_pieces(Rect *pieces, const Format *format, int scale) {
    const int side = PIECE_SIDE << min_int(scale + (format->period > 2), 2),
              most = side > PIECE_SIDE ? MOST_PIECES / 4 : MOST_PIECES;
    const Tiling tiling = tiling_of(format->width, format->height, side, side);
    const int count =
        tiling.count > most ? rects_spread(pieces, most, side, format_rect(format)) : tiling.count;
    for (int i = 0; i < count; i++)
        pieces[i] =
            rect_intersect(tiling.count > most ? pieces[i] : tiling_rect(tiling, i), format_rect(format));
    return count;
}

Status single_picture_curves(NoiseModel *model, const Burst *burst, Estimation how, const Workers *workers,
                             Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_ARENA(scratch);
    const Format *format = &burst->format;
    Rect pieces[MOST_PIECES];
    const int count = choose_pieces(pieces, format, how.scale), channels = format_channels(format);
    SheetSet set = {.burst = burst, .how = how, .model = model};
    for (int c = 0; c < MOST_PLANES; c++)
        set.sheets[c] = NEW(&arena, Sheet, count * format->period * format->period);
    for (int i = 0; i < count; i++)
        TRY(arena.failed ? FAIL_MEMORY(error) : add_piece(&set, pieces[i], &arena, &scratch, error));
    TRY(parallel_for(workers, channels, estimate_channel, &set, error));
    model->estimator = how.estimator;
    noise_complete(model, format);
    for (int c = 0; c < channels && how.estimator == ESTIMATOR_FIT; c++) {
        NoiseCurve *curve = &model->curves[c];
        for (int i = 0; i < curve->count; i++) {
            double mean, variance;
            clipped_moments(&model->fits[c], clipped_signal(&model->fits[c], curve->level[i]), &mean,
                            &variance);
            curve->variance[i] = (float)variance;
        }
    }
    if (how.estimator == ESTIMATOR_FIT)
        noise_complete(model, format);
    return OK;
}
