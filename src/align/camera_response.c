/* A cell with value z in a frame of exposure e has log light(z) - log e the same in every frame (Debevec and
 * Malik 1997). That is linear in the bends and the log e, and is solved by least squares, a few times over,
 * with less weight for what has moved. Raising all light and exposures to one power would fit as well, so
 * that power is fixed: by EXIF, or else by keeping the exposures that the plain curve gives. */
#include "camera_response.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"

#include <string.h>

enum { UNKNOWNS = RESPONSE_KNOTS + MOST_RUNGS, ROUNDS = 4, REACH = 2, LEAST_CELLS = 8 };

static const float LINEAR_NOISE = 0.0002F, ENCODED_NOISE = 0.004F; /* of a cell's mean, with its rounding */
static const float DARKEST = 4;         /* times that: darker means hold clipped noise */
static const float LEAST_DOUBT = 0.01F; /* of a logarithm: edges, flare and colour processing */
static const float OUTLIER = 2.5F;      /* deviations at which a cell counts half */

/* Weights against that of all cells: a bend's curvature, and what must hold exactly. */
static const double SMOOTHNESS = 2e-4, FIRM = 1e3;

static const float MARKED_RATIO = 1.7F; /* EXIF is believed if the pixels tell its range within this factor */
static const float LEAST_SLOPE = 0.1F;  /* of the plain curve's: a response never flattens further */

static float plain_light(const CameraResponse *response, float value) {
    return response->linear ? value : srgb_decode(value);
}

/* A value lies between two knots. */
typedef struct {
    int knot;
    float share; /* of the next one */
} Place;

static Place place_of(float value) {
    const float position = clamp_float(value, 0, 1) * (RESPONSE_KNOTS - 1);
    const int knot = min_int((int)position, RESPONSE_KNOTS - 2);
    return (Place){knot, position - (float)knot};
}

float response_light(const CameraResponse *response, float value) {
    const Place place = place_of(value);
    const float *bends = &response->bends[place.knot];
    return plain_light(response, value) * expf(bends[0] + place.share * (bends[1] - bends[0]));
}

float response_value(const CameraResponse *response, float light) {
    enum { HALVINGS = 22 };
    float low = 0, high = 1;
    for (int i = 0; i < HALVINGS; i++) {
        const float middle = (low + high) / 2;
        if (response_light(response, middle) < light)
            low = middle;
        else
            high = middle;
    }
    return high;
}

float response_doubt(const CameraResponse *response, float value) {
    const float noise = response->linear ? LINEAR_NOISE : ENCODED_NOISE;
    if (value < DARKEST * noise)
        return INFINITY;
    return square(plain_light(response, value + noise) / plain_light(response, value) - 1) +
           square(LEAST_DOUBT);
}

/* One channel of a cell in two frames. */
typedef struct {
    float plain; /* the logarithm of the brighter's plain light over the darker's */
    float weight;
    Place places[2];
    int rungs[2];
} Pair;

typedef struct {
    Pair *at;
    int count;
} Pairs;

static void add_encoded_pairs(Pairs *pairs, const CameraResponse *response, const Ladder *ladder,
                              int channels, int low, int high) {
    const Cells *darker = ladder->cells[low], *brighter = ladder->cells[high];
    for (int k = 0; k < channels * darker->count; k++) {
        const int i = k / channels;
        const float a = darker->means[k % channels][i], b = brighter->means[k % channels][i];
        if (!darker->usable[i] || !brighter->usable[i])
            continue;
        const float doubt = response_doubt(response, a) + response_doubt(response, b);
        if (isfinite(doubt))
            pairs->at[pairs->count++] = (Pair){logf(plain_light(response, b) / plain_light(response, a)),
                                               1 / doubt,
                                               {place_of(a), place_of(b)},
                                               {low, high}};
    }
}

/* The brighter's light over the darker's, by the median over the brighter half of the cells; 0 if too few
 * tell. */
static float rough_ratio(const Cells *darker, const Cells *brighter, int channel, float *values) {
    int count = 0, kept = 0;
    for (int i = 0; i < darker->count; i++)
        if (darker->usable[i] && brighter->usable[i])
            values[count++] = brighter->means[channel][i];
    const float least =
        count < 2 * LEAST_CELLS ? INFINITY : max_float(median(values, count), DARKEST * LINEAR_NOISE);
    for (int i = 0; i < darker->count; i++)
        if (darker->usable[i] && brighter->usable[i] && brighter->means[channel][i] >= least)
            values[kept++] = darker->means[channel][i] / brighter->means[channel][i];
    const float inverse = kept < LEAST_CELLS ? 0 : median(values, kept);
    return inverse > 0 ? 1 / inverse : 0;
}

/* A linear frame's noise is not clipped, so even cells that are lost in it tell its exposure. But choosing or
 * weighing them by their own values would favour those that noise has raised. So the brighter frame says what
 * to expect, and the logarithm is replaced with its tangent there. */
static void add_linear_pairs(Pairs *pairs, const Ladder *ladder, int channels, int low, int high,
                             float *values) {
    const Cells *darker = ladder->cells[low], *brighter = ladder->cells[high];
    const float ratio = rough_ratio(darker, brighter, channels / 2, values);
    for (int k = 0; ratio > 0 && k < channels * darker->count; k++) {
        const int i = k / channels;
        const float a = darker->means[k % channels][i], b = brighter->means[k % channels][i],
                    expected = b / ratio;
        if (darker->usable[i] && brighter->usable[i] && b > DARKEST * LINEAR_NOISE)
            pairs->at[pairs->count++] =
                (Pair){.plain = logf(ratio) + 1 - a / expected,
                       .weight = 1 / (square(LINEAR_NOISE / expected) + square(LINEAR_NOISE / b) +
                                      2 * square(LEAST_DOUBT)),
                       .rungs = {low, high}};
    }
}

static void add_pairs(Pairs *pairs, const CameraResponse *response, const Ladder *ladder, int channels,
                      int low, int high, float *values) {
    if (response->linear)
        add_linear_pairs(pairs, ladder, channels, low, high, values);
    else
        add_encoded_pairs(pairs, response, ladder, channels, low, high);
}

/* The median over the surer half of the pairs; EXIF's step, or none, if the frames share too little. */
static float first_step(const Pairs *pairs, int from, const Ladder *ladder, int rung, float *values) {
    const int count = pairs->count - from;
    if (count < LEAST_CELLS)
        return ladder->marked[rung] > 0 && ladder->marked[rung - 1] > 0
                   ? logf(ladder->marked[rung] / ladder->marked[rung - 1])
                   : 0;
    for (int i = 0; i < count; i++)
        values[i] = pairs->at[from + i].weight;
    const float least = median(values, count);
    int kept = 0;
    for (int i = from; i < pairs->count; i++)
        if (pairs->at[i].weight >= least)
            values[kept++] = pairs->at[i].plain;
    return median(values, kept);
}

typedef struct {
    double matrix[UNKNOWNS * UNKNOWNS], vector[UNKNOWNS];
} Equations;

typedef struct {
    int unknown;
    double factor;
} Term;

static void add_equation(Equations *equations, const Term *terms, int count, double value, double weight) {
    for (int j = 0; j < count; j++) {
        for (int k = 0; k < count; k++)
            equations->matrix[terms[j].unknown * UNKNOWNS + terms[k].unknown] +=
                weight * terms[j].factor * terms[k].factor;
        equations->vector[terms[j].unknown] += weight * terms[j].factor * value;
    }
}

/* Returns the sum of the weights. `patience` widens what counts as an outlier, for the first rounds. */
static double add_cells(Equations *equations, const Pairs *pairs, const double *solution, float patience) {
    double total = 1;
    for (const Pair *pair = pairs->at; pair < pairs->at + pairs->count; pair++) {
        const Place a = pair->places[0], b = pair->places[1];
        const Term terms[] = {{a.knot, 1 - a.share},
                              {a.knot + 1, a.share},
                              {b.knot, b.share - 1},
                              {b.knot + 1, -b.share},
                              {RESPONSE_KNOTS + pair->rungs[0], -1},
                              {RESPONSE_KNOTS + pair->rungs[1], 1}};
        double misfit = -pair->plain;
        for (int k = 0; k < COUNT_OF(terms); k++)
            misfit += terms[k].factor * solution[terms[k].unknown];
        const double excess = misfit * misfit * pair->weight / square(OUTLIER * patience);
        const double weight = pair->weight / ((1 + excess) * (1 + excess));
        add_equation(equations, terms, COUNT_OF(terms), pair->plain, weight);
        total += weight;
    }
    return total;
}

/* Holds the slope of the log exposures against the wanted ones at 1. */
static void fix_power(Equations *equations, const double *wanted, int count, double weight) {
    double mean = 0, spread = 0;
    Term terms[MOST_RUNGS];
    for (int i = 0; i < count; i++)
        mean += wanted[i] / count;
    for (int i = 0; i < count; i++) {
        terms[i] = (Term){RESPONSE_KNOTS + i, wanted[i] - mean};
        spread += terms[i].factor * terms[i].factor;
    }
    add_equation(equations, terms, count, spread, weight / (spread + 1));
}

static void add_priors(Equations *equations, bool linear, const double *wanted, int count, double total) {
    for (int k = 0; k < RESPONSE_KNOTS; k++) {
        const bool fixed = linear || k == RESPONSE_KNOTS - 1;
        add_equation(equations, &(Term){k, 1}, 1, 0, fixed ? FIRM * total : 1);
        if (k >= 2)
            add_equation(equations, (Term[]){{k - 2, 1}, {k - 1, -2}, {k, 1}}, 3, 0,
                         SMOOTHNESS * total * RESPONSE_KNOTS);
    }
    add_equation(equations, &(Term){RESPONSE_KNOTS, 1}, 1, 0, FIRM * total);
    for (int i = 1; i < MOST_RUNGS; i++)
        add_equation(equations, (Term[]){{RESPONSE_KNOTS + i - 1, -1}, {RESPONSE_KNOTS + i, 1}}, 2,
                     i < count ? wanted[i] - wanted[i - 1] : 0, 1);
    if (!linear)
        fix_power(equations, wanted, count, FIRM * total);
}

/* Replaces the logarithms with EXIF's, if every frame has one and they tell much the same. */
static void believe_exif(double *wanted, const Ladder *ladder) {
    for (int i = 0; i < ladder->count; i++)
        if (ladder->marked[i] <= 0)
            return;
    const int last = ladder->count - 1;
    const double marked = logf(ladder->marked[last] / ladder->marked[0]);
    if (marked < MARKED_RATIO * wanted[last] && wanted[last] < MARKED_RATIO * marked)
        for (int i = 0; i <= last; i++)
            wanted[i] = logf(ladder->marked[i] / ladder->marked[0]);
}

static void keep_rising(CameraResponse *response) {
    for (int k = RESPONSE_KNOTS - 2; k > 0; k--) {
        const float rise = logf(plain_light(response, (float)(k + 1) / (RESPONSE_KNOTS - 1)) /
                                plain_light(response, (float)k / (RESPONSE_KNOTS - 1)));
        response->bends[k] = min_float(response->bends[k], response->bends[k + 1] + (1 - LEAST_SLOPE) * rise);
    }
    response->bends[0] = min_float(response->bends[0], response->bends[1] + 1 - LEAST_SLOPE);
}

Status response_recover(CameraResponse *response, Ladder *ladder, int channels, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int most = channels * MOST_OVERLAP_CELLS;
    Pairs pairs = {NEW(scratch, Pair, REACH * most * ladder->count), 0};
    float *values = NEW(scratch, float, most);
    if (scratch->failed)
        return FAILED;
    double solution[UNKNOWNS] = {0}, wanted[MOST_RUNGS] = {0};
    for (int rung = 1; rung < ladder->count; rung++) {
        const int from = pairs.count;
        add_pairs(&pairs, response, ladder, channels, rung - 1, rung, values);
        solution[RESPONSE_KNOTS + rung] = wanted[rung] =
            wanted[rung - 1] + first_step(&pairs, from, ladder, rung, values);
        if (rung >= REACH)
            add_pairs(&pairs, response, ladder, channels, rung - REACH, rung, values);
    }
    believe_exif(wanted, ladder);
    for (int round = ROUNDS - 1; round >= 0; round--) {
        Equations equations = {{0}, {0}};
        const double total = add_cells(&equations, &pairs, solution, (float)(1 << round));
        add_priors(&equations, response->linear, wanted, ladder->count, total);
        if (solve_linear(equations.matrix, equations.vector, UNKNOWNS))
            memcpy(solution, equations.vector, sizeof solution);
    }
    for (int k = 0; k < RESPONSE_KNOTS && !response->linear; k++)
        response->bends[k] = (float)solution[k];
    keep_rising(response);
    for (int i = 0; i < ladder->count; i++)
        ladder->logarithms[i] = (float)solution[RESPONSE_KNOTS + i];
    return OK;
}
