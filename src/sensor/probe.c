/* Of n frames' differences d = mark + noise, the square of their sum has the mean n^2 M + n N, and the sum of
 * their squares n M + n N. The two give M, the variance that the frames share, and N. */
#include "probe.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { SQUARES = 12, FEWEST_SQUARES = 3, SIDE = 64, ASKED = 4 };

static const float LEAST_MOVE = 2; /* pixels */

/* The shared part of the variance that is worth mending. Stripes show long before they count in the error,
 * and cost little; a pattern of a fifth of the noise costs the merge 0.6 dB. */
static const float STRIPES_SHARE = 0.2F, PATTERN_SHARE = 0.13F;

/* A pattern is everywhere, unlike something that the camera follows: it must show in all but this many
 * squares. */
static const float PATTERN_QUANTILE = 0.2F;

static const float MOST_EXPOSURE_RATIO = 2; /* further apart, frames do not have the same dark current */

typedef struct {
    float shared, total;
} Variances;

typedef struct {
    bool measured;
    float exposure_ratio;
    Variances stripes[DIRECTION_COUNT], pattern[MOST_PLANES];
} Square;

typedef struct {
    Witnesses witnesses;
    Rect rects[SQUARES];
    Square *squares;
} Prober;

/* Along each row, less the mean of the samples two before and after: slow changes of light cancel, and so do
 * a mosaic's colours. */
static Variances variances_of(const Plane *differences, int count) {
    enum { STEP = 2 };
    static const float FILTER_GAIN = 1.5F; /* 1 + 1/4 + 1/4 */
    const int width = differences->width - 2 * STEP;
    float squared_sums[SIDE] = {0}, squares[SIDE] = {0};
    for (int y = 0; y < differences->height; y++) {
        float sums[SIDE] = {0};
        for (int i = 0; i < count; i++) {
            const float *row = plane_at(differences[i], STEP, y);
            for (int x = 0; x < width; x++) {
                const float fine = row[x] - (row[x - STEP] + row[x + STEP]) / 2;
                sums[x] += fine;
                squares[x] += square(fine);
            }
        }
        for (int x = 0; x < width; x++)
            squared_sums[x] += square(sums[x]);
    }
    const float scale = 1 / (FILTER_GAIN * (float)(differences->height * count));
    const float of_sums = scale * plane_mean((Plane){squared_sums, width, 1, 0});
    const float total = scale * plane_mean((Plane){squares, width, 1, 0});
    return (Variances){(of_sums - total) / (float)(count - 1), total + (float)TINY};
}

static Variances variances_of_lines(const Plane *differences, int count, Direction direction) {
    float means[ASKED][SIDE] = {0};
    Plane profiles[ASKED] = {0};
    for (int i = 0; i < count; i++) {
        profiles[i] = (Plane){means[i], SIDE, 1, SIDE};
        for (int y = 0; y < SIDE; y++) {
            const Plane row = plane_view(differences[i], (Rect){0, y, SIDE, 1});
            if (direction == ALONG_ROWS)
                means[i][y] = plane_mean(row);
            else
                plane_add(profiles[i], row, 1.0F / SIDE);
        }
    }
    return variances_of(profiles, count);
}

static Status probe_square(const void *context, int index, Arena *scratch, Error *error) {
    const Prober *prober = context;
    Square *result = &prober->squares[index];
    Testimony testimony;
    TRY(witnesses_testify(&testimony, &prober->witnesses, prober->rects[index],
                          (Parting){.distance = LEAST_MOVE}, scratch, error));
    if (testimony.count < FEWEST_WITNESSES)
        return OK;
    *result = (Square){.measured = true, .exposure_ratio = testimony.exposure_ratio};
    for (Direction direction = 0; direction < DIRECTION_COUNT; direction++)
        result->stripes[direction] = variances_of_lines(testimony.at[0], testimony.count, direction);
    for (int p = 0; p < marks_planes(&prober->witnesses.burst->format); p++)
        result->pattern[p] = variances_of(testimony.at[p], testimony.count);
    return OK;
}

/* The samples' own offsets show in the mean of a line too. */
static float stripes_share(const Square *probed, Direction direction) {
    const Variances lines = probed->stripes[direction];
    return (lines.shared - max_float(probed->pattern[0].shared, 0) / SIDE) / lines.total;
}

static void conclude(Probe *probe, const Square *squares, int count) {
    float values[SQUARES];
    for (Direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (int i = 0; i < count; i++)
            values[i] = stripes_share(&squares[i], direction);
        probe->stripes[direction] = median(values, count) > STRIPES_SHARE;
    }
    for (int i = 0; i < count; i++)
        values[i] = squares[i].exposure_ratio;
    if (median(values, count) > MOST_EXPOSURE_RATIO)
        return;
    for (int i = 0; i < count; i++)
        values[i] = squares[i].pattern[0].shared / squares[i].pattern[0].total;
    if (median(values, count) < PATTERN_SHARE ||
        quantile(values, count, PATTERN_QUANTILE) < PATTERN_SHARE / 2)
        return;
    for (int p = 0; p < MOST_PLANES; p++) {
        for (int i = 0; i < count; i++)
            values[i] = squares[i].pattern[p].shared;
        probe->pattern[p] = max_float(median(values, count), 0);
    }
}

Status probe_patterns(Probe *probe, const Witnesses *witnesses, const Workers *workers, Error *error) {
    Square squares[SQUARES] = {0};
    Prober prober = {.witnesses = witnesses_first(witnesses, ASKED), .squares = squares};
    const int count = rects_spread(prober.rects, SQUARES, SIDE, format_rect(&witnesses->burst->format));
    *probe = (Probe){0};
    TRY(parallel_for(workers, count, probe_square, &prober, error));
    int measured = 0;
    for (int i = 0; i < count; i++)
        if (squares[i].measured)
            squares[measured++] = squares[i];
    if (measured >= FEWEST_SQUARES)
        conclude(probe, squares, measured);
    return OK;
}
