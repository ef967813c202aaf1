#include "burstdn/align/refine.h"

#include "shift_search.h"

#include "burstdn/base/numeric.h"

#include <string.h>

enum {
    PARAMETERS = 8,
    MOST_SPOTS = 900,
    MOST_COARSE_SPOTS = 200,
    MOST_STEPS = 8,
    JUDGING_SAMPLES = 40000, /* size of the level on which starts are compared */
};

/* Samples of a smoothed level that share one sample's worth of noise. */
static const double CORRELATED_SAMPLES = 7;

/* What hands and lenses do, as deviations in half-widths of the picture: where the pixels say nothing, these
 * hold a parameter at zero. In order: shifts, roll, zoom, stretch, shear, tilts. */
static const double EXPECTED[PARAMETERS] = {0.3, 0.3, 0.03, 0.01, 0.002, 0.002, 0.004, 0.004};

/* Chi-squared that eight parameters fitted to noise pass once in a thousand frames. */
static const double SIGNIFICANT_MOTION = 26;

static const float LEAST_SIGNAL =
    0.1F; /* share of a spot's gradients that is believed, however noisy it looks */

static const float FITTING_COST = 0.1F; /* of a spot's energy */

/* Steps smaller than these, in samples, end a level. A coarse one need only start the next. */
static const double SETTLED = 0.03, SETTLED_COARSELY = 0.1;

static const float MOST_CHANCE_GAIN =
    0.25F; /* a wider scatter of the spots' gains comes of motion, not of noise */
static const float DEVIATION_PER_MEDIAN = 1.5F; /* of a normal's absolute value */

/* The best of a search over many shifts stands three deviations out by chance alone. */
static const float CLEAR_DEVIATIONS = 5;

static int choose_spots(Position *spots, Plane level, int most) {
    const int inset = 2, columns = (level.width - 2 * inset) / BLOCK,
              rows = (level.height - 2 * inset) / BLOCK;
    if (columns < 1 || rows < 1)
        return 0;
    int bucket = 1;
    while (divide_up(columns, bucket) * divide_up(rows, bucket) > most)
        bucket++;
    const Tiling buckets = tiling_of(columns, rows, bucket, bucket);
    const int left = (level.width - columns * BLOCK) / 2, top = (level.height - rows * BLOCK) / 2;
    for (int i = 0; i < buckets.count; i++) {
        const Rect blocks = rect_intersect(tiling_rect(buckets, i), (Rect){0, 0, columns, rows});
        float best = -1;
        for (int k = 0; k < blocks.width * blocks.height; k++) {
            const Position at = {left + (blocks.x + k % blocks.width) * BLOCK,
                                 top + (blocks.y + k / blocks.width) * BLOCK};
            const Tensor g = block_gradients(level, at.x, at.y);
            if (g.xx + g.yy > best) {
                best = g.xx + g.yy;
                spots[i] = at;
            }
        }
    }
    return buckets.count;
}

Status landmarks_find(Landmarks *landmarks, const Pyramid *pyramid, Arena *arena) {
    landmarks->pyramid = *pyramid;
    for (int level = 0; level < landmarks->pyramid.count; level++) {
        const int most = level ? MOST_COARSE_SPOTS : MOST_SPOTS;
        landmarks->spots[level] = NEW(arena, Position, most);
        if (arena->failed)
            return FAILED;
        landmarks->spot_counts[level] =
            choose_spots(landmarks->spots[level], landmarks->pyramid.levels[level], most);
    }
    return OK;
}

void landmarks_keep_within(Landmarks *landmarks, float border) {
    for (int level = 0; level < landmarks->pyramid.count; level++) {
        const Plane plane = landmarks->pyramid.levels[level];
        const Rect inner =
            rect_grow(plane_rect(plane), -(int)(border * (float)max_int(plane.width, plane.height)));
        Position *spots = landmarks->spots[level];
        int kept = 0;
        for (int i = 0; i < landmarks->spot_counts[level]; i++)
            if (rect_contains(inner, (Rect){spots[i].x, spots[i].y, BLOCK, BLOCK}))
                spots[kept++] = spots[i];
        landmarks->spot_counts[level] = kept;
    }
}

typedef struct {
    const Landmarks *landmarks;
    const Pyramid *frame;
    int width, height;  /* of the picture, in pixels */
    Homography to_unit; /* pixels to half-widths from the centre */
    Spot *spots;
    float *costs;
    double significance; /* chi-squared of the motion, after the last step */
} Refiner;

static Refiner refiner_for(const Landmarks *landmarks, const Pyramid *frame) {
    const int scale = pyramid_scale(frame, 0);
    const int width = frame->levels[0].width * scale, height = frame->levels[0].height * scale;
    const double unit = 2.0 / max_int(width, height);
    return (Refiner){
        landmarks, frame, width, height, {{unit, 0, -unit * width / 2, 0, unit, -unit * height / 2, 0, 0, 1}},
        NULL,      NULL,  0};
}

/* Fills refiner->spots. Returns their median cost, or 0 if the frame covers too few. */
static float compare_spots(const Refiner *refiner, int level, const Homography *h) {
    const Landmarks *landmarks = refiner->landmarks;
    const LevelPair pair = level_pair(&landmarks->pyramid, refiner->frame, level, h);
    int valid = 0, telling = 0;
    for (int i = 0; i < landmarks->spot_counts[level]; i++) {
        const Position at = landmarks->spots[level][i];
        refiner->spots[i] = spot_compare(&pair, at.x, at.y, (Shift){0, 0}, 0);
        valid += refiner->spots[i].valid;
        refiner->spots[i].valid &= !refiner->spots[i].blank;
        if (refiner->spots[i].valid)
            refiner->costs[telling++] = refiner->spots[i].cost;
    }
    return 8 * valid > landmarks->spot_counts[level] ? median(refiner->costs, telling) : 0;
}

static Homography from_parameters(const double p[PARAMETERS]) {
    return (Homography){
        {1 + p[3] + p[4], p[5] - p[2], p[0], p[5] + p[2], 1 + p[3] - p[4], p[1], p[6], p[7], 1}};
}

static void to_parameters(double p[PARAMETERS], const Homography *h) {
    const double *m = h->m;
    const double all[PARAMETERS] = {
        m[2], m[5], (m[3] - m[1]) / 2, (m[0] + m[4]) / 2 - 1, (m[0] - m[4]) / 2, (m[3] + m[1]) / 2,
        m[6], m[7]};
    memcpy(p, all, sizeof all);
}

typedef struct {
    double matrix[PARAMETERS * PARAMETERS], vector[PARAMETERS];
} NormalEquations;

/* `at` is in half-widths, of which one is `samples` long. */
static void add_spot(NormalEquations *equations, const Spot *spot, Point at, double samples, double weight) {
    const double x = at.x, y = at.y;
    const double across[PARAMETERS] = {1, 0, -y, x, x, y, -x * x, -x * y};
    const double down[PARAMETERS] = {0, 1, x, y, -y, x, -x * y, -y * y};
    const Tensor a = spot->shared;
    for (int j = 0; j < PARAMETERS; j++) {
        const double ax = weight * samples * samples * (a.xx * across[j] + a.xy * down[j]);
        const double ay = weight * samples * samples * (a.xy * across[j] + a.yy * down[j]);
        for (int k = 0; k < PARAMETERS; k++)
            equations->matrix[j * PARAMETERS + k] += ax * across[k] + ay * down[k];
        equations->vector[j] -= weight * samples * (spot->slope.x * across[j] + spot->slope.y * down[j]);
    }
}

/* Against a black ground the subject is far noisier than the median spot, and yet it is not moving. */
static float cost_of_a_fit(const Refiner *refiner, int level) {
    int fitting = 0;
    for (const Spot *spot = refiner->spots; spot < refiner->spots + refiner->landmarks->spot_counts[level];
         spot++)
        if (spot->valid && spot->cost < FITTING_COST * spot->energy)
            refiner->costs[fitting++] = spot->cost;
    return median(refiner->costs, fitting);
}

static NormalEquations gather_equations(const Refiner *refiner, int level, float median_cost) {
    const float fit_cost = cost_of_a_fit(refiner, level), typical_cost = max_float(median_cost, fit_cost);
    const int scale = pyramid_scale(refiner->frame, level);
    NormalEquations equations = {{0}, {0}};
    for (int i = 0; i < refiner->landmarks->spot_counts[level]; i++) {
        Spot spot = refiner->spots[i];
        if (!spot.valid)
            continue;
        /* A spot whose gradients are mostly noise says little; one that fits badly may be moving. */
        const Tensor own = spot.curvature;
        const float signal =
            clamp_float((spot.shared.xx + spot.shared.yy) / (own.xx + own.yy), LEAST_SIGNAL, 1);
        /* Beside a small subject, an empty ground of many spots would hold the estimate where it is. */
        if (fit_cost > 0 && signal == LEAST_SIGNAL)
            continue;
        /* For a typical spot this is cost / (2 * samples), one frame's variance. It grows with the square of
         * a larger cost, as under Cauchy's law. */
        const double variance = square(spot.cost + typical_cost) / (8.0 * typical_cost * BLOCK * BLOCK);
        spot.shared = (Tensor){signal * own.xx, signal * own.xy, signal * own.yy};
        const Position corner = refiner->landmarks->spots[level][i];
        const Point centre = {(corner.x + BLOCK / 2.0) * scale - 0.5, (corner.y + BLOCK / 2.0) * scale - 0.5};
        add_spot(&equations, &spot, homography_apply(&refiner->to_unit, centre),
                 1 / (refiner->to_unit.m[0] * scale), signal / (2 * CORRELATED_SAMPLES * variance));
    }
    return equations;
}

/* One Gauss-Newton step from the spots last compared. */
static Homography next_estimate(Refiner *refiner, int level, const Homography *h, float typical_cost) {
    NormalEquations equations = gather_equations(refiner, level, typical_cost);
    const Homography to_pixels = homography_invert(&refiner->to_unit),
                     half = homography_compose(h, &to_pixels);
    const Homography in_units = homography_compose(&refiner->to_unit, &half);
    double current[PARAMETERS];
    to_parameters(current, &in_units);
    refiner->significance = 0;
    for (int j = 0; j < PARAMETERS; j++) {
        for (int k = 0; k < PARAMETERS; k++)
            refiner->significance += current[j] * equations.matrix[j * PARAMETERS + k] * current[k];
        /* A parameter that is plainly large is not pulled back. */
        const double firmness = 1 / (EXPECTED[j] * EXPECTED[j] + current[j] * current[j] / 4);
        equations.matrix[j * PARAMETERS + j] += firmness;
        equations.vector[j] -= firmness * current[j];
    }
    if (!solve_linear(equations.matrix, equations.vector, PARAMETERS))
        return *h;
    const Homography step = from_parameters(equations.vector), moved = homography_compose(&half, &step);
    return homography_compose(&moved, &refiner->to_unit);
}

static void descend(Refiner *refiner, Homography *h, int from_level, int to_level) {
    for (int level = from_level; level >= to_level; level--) {
        const double settled = (level ? SETTLED_COARSELY : SETTLED) * pyramid_scale(refiner->frame, level);
        for (int step = 0; step < MOST_STEPS; step++) {
            const float typical_cost = compare_spots(refiner, level, h);
            const Homography next = typical_cost > 0 ? next_estimate(refiner, level, h, typical_cost) : *h;
            if (!homography_plausible(&next, refiner->width, refiner->height))
                break;
            const double moved = homography_distance(h, &next, refiner->width, refiner->height);
            *h = next;
            if (moved < settled)
                break;
        }
    }
}

/* Whether the challenger's residual is lower by more than chance. */
static bool fits_better(const Refiner *refiner, int level, const Homography *challenger,
                        const Homography *holder) {
    const int count = refiner->landmarks->spot_counts[level];
    assert(count <= MOST_SPOTS);
    float held[MOST_SPOTS], sum = 0;
    const float floor = compare_spots(refiner, level, holder) / 4;
    for (int i = 0; i < count; i++)
        held[i] = refiner->spots[i].valid ? refiner->spots[i].cost : -1;
    if (compare_spots(refiner, level, challenger) <= 0)
        return false;
    int shared = 0;
    for (int i = 0; i < count; i++) {
        if (held[i] >= 0 && refiner->spots[i].valid) {
            const float gain = logf((held[i] + floor) / (refiner->spots[i].cost + floor));
            refiner->costs[shared++] = fabsf(gain);
            sum += gain;
        }
    }
    const float deviation =
        min_float(DEVIATION_PER_MEDIAN * median(refiner->costs, shared), MOST_CHANCE_GAIN);
    return sum > CLEAR_DEVIATIONS * deviation * sqrtf((float)shared);
}

/* Refines each start on the coarse levels and keeps the one that fits best. */
static Homography best_start(Refiner *refiner, const Homography *matched, int judging) {
    const int top = refiner->frame->count - 1;
    Homography best = HOMOGRAPHY_IDENTITY,
               other = matched ? *matched : search_shift(&refiner->landmarks->pyramid, refiner->frame);
    const Homography unrefined = other;
    descend(refiner, &other, matched ? judging : top, judging);
    if (fits_better(refiner, judging, &unrefined, &other))
        other = unrefined;
    const double near = 2.0 * pyramid_scale(refiner->frame, judging);
    descend(refiner, &best, top, judging);
    /* Repeated patterns fit in many places; among equals the least motion is the likeliest. */
    if (matched && homography_distance(&best, &other, refiner->width, refiner->height) < near)
        return fits_better(refiner, judging, &best, &other) ? best : other;
    return fits_better(refiner, judging, &other, &best) ? other : best;
}

/* On a featureless picture the estimate wanders, and what it has fitted to noise looks significant. Real
 * motion of a pixel or more lowers the residual on some level. */
static bool is_real_motion(const Refiner *refiner, const Homography *h) {
    if (refiner->significance < SIGNIFICANT_MOTION)
        return false;
    bool real = homography_distance(h, &HOMOGRAPHY_IDENTITY, refiner->width, refiner->height) < 1;
    for (int level = refiner->frame->count - 1; level >= 0 && !real; level--)
        real = fits_better(refiner, level, h, &HOMOGRAPHY_IDENTITY);
    return real;
}

Status refine_homography(Homography *result, const Landmarks *landmarks, const Pyramid *frame,
                         const Homography *matched, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Refiner refiner = refiner_for(landmarks, frame);
    refiner.spots = NEW(scratch, Spot, MOST_SPOTS);
    refiner.costs = NEW(scratch, float, MOST_SPOTS);
    if (scratch->failed)
        return FAILED;
    const int judging = pyramid_level_with(frame, JUDGING_SAMPLES);
    const Homography start = best_start(&refiner, matched, judging);
    *result = start;
    descend(&refiner, result, max_int(judging - 1, 0), 0);
    if (!is_real_motion(&refiner, result))
        *result = HOMOGRAPHY_IDENTITY;
    else if (fits_better(&refiner, 0, &start, result))
        *result = start;
    return OK;
}
